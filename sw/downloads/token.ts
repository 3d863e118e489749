import { digest } from '../../common/digest.js'
import type { KnownUser } from '../users/user.js'

/** Where nobody is signed in by a partition, a request's `Authorization` is all that tells users apart. */
export async function tokenOf(user: KnownUser, request: Headers): Promise<string | undefined> {
  const authorization = request.get('authorization')
  return authorization && !user.isSignedIn ? digest(authorization) : undefined
}

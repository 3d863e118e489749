import { keyUrlOf } from '../routing/key-url.js'
import type { Key } from '../store/record.js'
import { ownerOf } from '../users/owner.js'
import type { KnownUser } from '../users/user.js'
import type { Call } from './call.js'

/** What a read's entries are stored under: the URL, whose answer it is, and the body of a POST that only reads. */
export async function keyOf(
  read: Pick<Call, 'request' | 'url' | 'route' | 'bodyDigest'>,
  user: KnownUser,
): Promise<Key> {
  const { request, url, route, bodyDigest } = read
  const keyUrl = keyUrlOf(route, { request, url })
  const owner = await ownerOf(user, request, url)
  const query = bodyDigest ? `q=${bodyDigest},` : ''
  return { prefix: `${keyUrl} ${owner}${query} `, urls: keyUrl === url.href ? [keyUrl] : [keyUrl, url.href] }
}

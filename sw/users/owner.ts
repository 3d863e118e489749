import { digest } from '../../common/digest.js'
import type { KnownUser } from './user.js'

// The part of an entry's id that says whose it is. `docs/storage.md` describes it as part of the format.

/** `encodeURIComponent` throws on half a surrogate pair, and `toWellFormed` would make two names one. */
const encode = (name: string) =>
  encodeURIComponent(name.replace(/\p{Surrogate}/gu, half => `\0${half.charCodeAt(0)};`))

/** For both arguments, `null` is a signed-out visitor, and `undefined` means that the app does not use this way. */
export function labelOf(partition: string | null | undefined, cookie?: string | null): string {
  const byName = partition === undefined ? '' : `p=${encode(partition ?? '')},`
  const byCookie = cookie === undefined ? '' : `c=${cookie ?? ''},`
  return byName + byCookie
}

export async function ownerOf(user: KnownUser, request: Request, url: URL): Promise<string> {
  let owner = user.label
  const authorization = request.headers.get('authorization')
  if (authorization && user.partition === null) owner += `a=${await digest(authorization)},`
  // A request that goes with cookies and one that goes without have different users.
  const unusualCredentials = url.origin === location.origin ? 'omit' : 'include'
  if (request.credentials === unusualCredentials) owner += `${request.credentials},`
  return owner
}

const ownerIn = (id: string) => id.split(' ')[1] ?? ''
const labelIn = (id: string) => /^(p=[^,]*,)?(c=[^,]*,)?/.exec(ownerIn(id))![0]

export const owns = (user: KnownUser, id: string): boolean => labelIn(id) === user.label

/** Whether the entry was stored under this name, with whatever cookie. */
export const isInPartition = (id: string, partition: string | null): boolean =>
  ownerIn(id).startsWith(labelOf(partition))

export const hasPartition = (id: string): boolean => ownerIn(id).startsWith('p=')

/** Whether the entry was stored with neither a partition nor a cookie to say whose it is. */
export const isUnlabelled = (id: string): boolean => labelIn(id) === ''

/** Whether the entry's request went with cookies, and with no `Authorization` to keep it apart. */
export function dependsOnCookies(id: string): boolean {
  const parts = ownerIn(id).split(',')
  if (parts.some(part => part.startsWith('a='))) return false
  return id.startsWith(`${location.origin}/`) ? !parts.includes('omit') : parts.includes('include')
}

import { withoutFragment } from '../../common/http.js'
import type { Key } from '../store/record.js'
import { ownerOf } from '../users/owner.js'
import type { KnownUser } from '../users/user.js'
import type { Route, RouteContext } from './route.js'

/** The URL that a route files a request under. */
export function filedUrl(route: Route | undefined, context: RouteContext): string {
  const { key, ignoreParams = [], sortParams } = route ?? {}
  let { url } = context
  if (key) {
    const chosen: unknown = key(context)
    if (typeof chosen !== 'string' && !(chosen instanceof URL))
      throw new TypeError(`A route's key must be a URL, not ${String(chosen)}`)
    url = new URL(chosen, url)
  }
  const href = withoutFragment(url.href).replaceAll(' ', '%20')
  if (!url.search || !(sortParams || route?.ignoreParams)) return href

  // The pairs are kept as they were written: `URLSearchParams` would encode them anew.
  const nameOf = (pair: string) => [...new URLSearchParams(pair).keys()][0] ?? ''
  const isIgnored = (name: string) =>
    ignoreParams === true ||
    ignoreParams.some(ignored =>
      ignored instanceof RegExp
        ? name.search(ignored) >= 0
        : ignored.endsWith('*')
          ? name.startsWith(ignored.slice(0, -1))
          : name === ignored,
    )
  const pairs = url.search
    .slice(1)
    .split('&')
    .filter(pair => !isIgnored(nameOf(pair)))
  if (sortParams) pairs.sort((a, b) => +(nameOf(a) > nameOf(b)) - +(nameOf(a) < nameOf(b)))
  return href.split('?', 1)[0]! + (pairs.length ? `?${pairs.join('&')}` : '')
}

/** The URL, and whose answer it is. `bodyDigest` is that of a POST query. */
export async function keyOf(
  route: Route | undefined,
  context: RouteContext,
  user: KnownUser,
  bodyDigest?: string,
): Promise<Key> {
  const { request, url } = context
  const filed = filedUrl(route, context)
  let owner = await ownerOf(user, request, url)
  if (bodyDigest) owner += `q=${bodyDigest},`
  return { prefix: `${filed} ${owner} `, urls: filed === url.href ? [filed] : [filed, url.href] }
}

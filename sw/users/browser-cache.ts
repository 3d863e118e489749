import { parseDirectives } from '../../common/directives.js'
import { clock } from '../../common/platform/clock.js'
import { hasExplicitLifetime, httpFreshness } from '../policy/freshness.js'
import { variesByCookie } from '../policy/personal.js'
import type { ResponseFacts } from '../policy/strategy.js'
import type { KnownUser } from './user.js'

// The browser's own HTTP cache knows nothing of users. Same-origin reads pass it by. Navigations and
// cross-origin reads do not, and what it holds for one user must not be stored for the next.

/**
 * Whether a cross-origin request must keep the browser from using its copy, which may be another user's.
 * @param isIntercepted Code in the worker may yet add credentials to it.
 */
export function mustReload(
  request: Request,
  user: KnownUser,
  stored: ResponseFacts | undefined,
  isIntercepted: boolean,
): boolean {
  const wasFetchedForThisUser = stored && stored.sentAt >= user.since
  const mayBeEarlierCopy = user.isNamed && !wasFetchedForThisUser
  // The browser may not even validate an opaque response. A re-created request would lose its range.
  if (request.mode === 'no-cors') return mayBeEarlierCopy && !request.headers.has('range')

  // The server can tell users' copies apart by an `ETag`, but not by a date.
  const validatesByTag = stored && (stored.headers.has('etag') || !stored.headers.has('last-modified'))
  if (validatesByTag) return false
  const hasToken = request.headers.has('authorization')
  if (hasToken && user.partition === null) return true
  return mayBeEarlierCopy && (hasToken || request.credentials === 'include' || isIntercepted)
}

/**
 * Whether a navigation's response is a copy that the browser kept from before this time. `Date` counts
 * whole seconds, so for one second the answer is `'perhaps'`.
 */
export function isEarlierCopy(request: Request, response: Response, since: number): boolean | 'perhaps' {
  const { url, status, headers, redirected } = response
  const directives = parseDirectives(headers.get('cache-control'))
  // `Age` shows that a shared cache has it too.
  const isForEveryone = directives.has('public') || headers.has('age')
  if (variesByCookie(headers) || isForEveryone || directives.has('no-store')) return false

  const now = clock.now()
  const facts = { url, status, headers, directives, redirected, sentAt: now, receivedAt: now }
  const { ageSeconds, lifetimeSeconds } = httpFreshness(facts, now)
  const isFresh = hasExplicitLifetime(facts) && ageSeconds < lifetimeSeconds && !directives.has('no-cache')
  // The Back button asks with `force-cache`, and takes any copy.
  if (!isFresh && request.cache !== 'force-cache') return false

  const secondsBefore = ageSeconds - (now - since) / 1000
  if (secondsBefore >= 1) return true
  return secondsBefore > 0 ? 'perhaps' : false
}

import { parseHttpDate } from '../../common/http-date.js'
import { parseSeconds } from '../../common/directives.js'
import { splitList } from '../../common/http.js'
import type { Freshness, ResponseFacts, StoredResponse, Strategy } from './strategy.js'

/** RFC 9110 §15.1. */
const HEURISTIC_STATUSES = [200, 203, 204, 300, 301, 308, 404, 405, 410, 414, 501]

export const hasExplicitLifetime = ({ directives, headers }: ResponseFacts): boolean =>
  directives.has('max-age') || headers.has('expires')

export const allowsHeuristics = ({ directives, status }: ResponseFacts): boolean =>
  HEURISTIC_STATUSES.includes(status) || directives.has('public') || directives.has('private')

/** RFC 9111 §4.2.1 to §4.2.3, for a private cache. */
export function httpFreshness(response: ResponseFacts, now: number): Freshness {
  const { headers, directives, sentAt, receivedAt } = response
  const dateOf = (name: string) => parseHttpDate(headers.get(name), now)
  const date = dateOf('date') ?? receivedAt
  const upstreamAgeMs = (parseSeconds(splitList(headers.get('age'))[0]) ?? 0) * 1000
  const ageOnReceiptMs = Math.max(receivedAt - date, upstreamAgeMs + receivedAt - sentAt, 0)
  const ageSeconds = (ageOnReceiptMs + Math.max(now - receivedAt, 0)) / 1000
  const lifetime = (source: string, seconds = 0) => {
    const lifetimeSeconds = Math.max(seconds, 0)
    return { ageSeconds, lifetimeSeconds, basis: `${source} ${Math.floor(lifetimeSeconds)}` }
  }

  // An invalid `max-age` or `Expires` means "already expired" (§4.2.1, §5.3).
  if (directives.has('max-age')) return lifetime('max-age', parseSeconds(directives.get('max-age')))
  if (headers.has('expires')) {
    const expires = dateOf('expires') ?? date
    return lifetime('Expires after', (expires - date) / 1000)
  }
  const lastModified = dateOf('last-modified')
  // As in OkHttp, a URL with a query gets no heuristic: it is likely to be computed.
  if (lastModified !== undefined && allowsHeuristics(response) && !response.url.includes('?')) {
    // §4.2.2 suggests a tenth of the time for which it has not changed.
    return lifetime('heuristic lifetime', (date - lastModified) / 10_000)
  }
  return { ageSeconds, lifetimeSeconds: 0, basis: 'no lifetime given' }
}

/** Freshness counted from receipt by the device's clock, whatever the headers say. */
export const fixedFreshness =
  (lifetimeSeconds: number, basis: string) =>
  ({ receivedAt }: ResponseFacts, now: number): Freshness => ({
    ageSeconds: Math.max(now - receivedAt, 0) / 1000,
    lifetimeSeconds,
    basis,
  })

/** A response's freshness under a strategy. */
export function assess(
  strategy: Pick<Strategy, 'freshness'>,
  response: ResponseFacts,
  now: number,
): StoredResponse {
  const freshness = (strategy.freshness ?? httpFreshness)(response, now)
  // A response from the future has an unknown age. Counted as new, it would stay fresh until the clock caught up.
  if (now < response.receivedAt - 1000 && freshness.lifetimeSeconds < Infinity) {
    freshness.lifetimeSeconds = 0
    freshness.basis = 'the clock went back'
  }
  const fresh = freshness.ageSeconds < freshness.lifetimeSeconds
  const summary = `${fresh ? 'fresh' : 'stale'}: ${Math.floor(freshness.ageSeconds)} s old, ${freshness.basis}`
  return { ...response, ...freshness, fresh, summary }
}

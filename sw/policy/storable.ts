import { splitList } from '../../common/http.js'
import { allowsHeuristics, hasExplicitLifetime } from './freshness.js'
import type { ResponseFacts, Strategy } from './strategy.js'

/** The final statuses that RFC 9110 §15 defines. */
const UNDERSTOOD = /^(20[0-5]|30[0-378]|40\d|41[0-7]|42[126]|50[0-5])$/

/** What no strategy can store as the whole answer to a URL. */
export function refuseAlways({ status, headers }: ResponseFacts): string | undefined {
  if ([206, 304, 412, 416].includes(status) || status > 599) return `status ${status}`
  if (splitList(headers.get('vary')).includes('*')) return 'Vary: *'
  if (/^(text\/event-stream|multipart\/x-mixed-replace)/i.test(headers.get('content-type') ?? '')) {
    return 'an endless stream'
  }
}

/** Status 0 is an opaque response, which gets this far only on a route that asks for it. */
export const refuseFailure = ({ status }: ResponseFacts): string | undefined =>
  status > 299 ? `status ${status}` : undefined

/** Why a strategy may neither store nor use a response. By default: it says `no-store`, or is no success. */
export function refusalOf(strategy: Pick<Strategy, 'refuse'>, response: ResponseFacts): string | undefined {
  const { refuse } = strategy
  if (refuse) return refuse(response)
  return response.directives.has('no-store') ? 'no-store' : refuseFailure(response)
}

/** RFC 9111 §3, for a private cache. */
export function refuseByHttp(response: ResponseFacts): string | undefined {
  const { status, directives } = response
  if (directives.has('must-understand')) {
    // §5.2.2.3: a cache that knows the status ignores the `no-store` that is meant for those that do not.
    if (!UNDERSTOOD.test(`${status}`)) return `must-understand, and status ${status}`
  } else if (directives.has('no-store')) return 'no-store'
  if (response.redirected) return 'it followed a redirect, whose own caching headers are hidden'
  if (!hasExplicitLifetime(response) && !allowsHeuristics(response))
    return `status ${status} with no lifetime`
}

import { parseDirectives } from '../../common/directives.js'
import { withoutFragment } from '../../common/http.js'
import type { ResponseHead } from '../../common/protocol.js'

/** RFC 9111 §4.4: a write invalidates only if its status is no error. */
export const hasSucceeded = ({ status }: ResponseHead): boolean => status < 400

/** The URLs, besides its own, that the response to a write says it has changed (RFC 9111 §4.4). */
export function urlsNamedBy(response: ResponseHead, url: URL): string[] {
  if (!hasSucceeded(response)) return []
  const { finalUrl } = response
  const headers = new Headers(response.headers)
  const references = [headers.get('location'), headers.get('content-location'), finalUrl]
  const urls = references.flatMap(reference => resolve(reference, finalUrl ?? url) ?? [])
  // One origin must not be able to invalidate another's entries.
  return urls.filter(href => href.startsWith(`${url.origin}/`))
}

/** RFC 9110 §9.3.3: a response to a POST that has a lifetime and names the POST's own URL also answers a later GET. */
export function answersLaterGet(method: string, url: URL, response: ResponseHead): boolean {
  if (method !== 'POST' || response.status !== 200 || response.finalUrl) return false
  const headers = new Headers(response.headers)
  const hasLifetime = headers.has('expires') || parseDirectives(headers.get('cache-control')).has('max-age')
  return hasLifetime && resolve(headers.get('content-location'), url) === url.href
}

function resolve(reference: string | null | undefined, base: string | URL): string | undefined {
  if (typeof reference !== 'string' || !URL.canParse(reference, base)) return
  return withoutFragment(new URL(reference, base).href)
}

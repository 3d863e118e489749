import { splitList } from '../../common/http.js'

/** What `Vary` can refer to. Some headers are added after the worker, and are told from other fields. */
export type VaryingRequest = Pick<Request, 'headers' | 'destination' | 'mode' | 'referrer'>

/** Stands for a `Vary` that cannot be read, and so for every header that the app may have set. */
const HIDDEN = '?'
const NOT_SELECTING =
  /^(authorization|cache-control|pragma|range|user-agent|if-.*|sec-.*|traceparent|tracestate)$/

/** The request headers that select this response. Across origins `Vary` is hidden unless it is exposed. */
export function varyingNames(headers: Headers, type: ResponseType): string[] {
  if (type === 'cors' && !headers.has('vary')) return [HIDDEN]
  return [...new Set(splitList(headers.get('vary')?.toLowerCase()))].sort()
}

/** Whether a header's value is harmless enough to be stored as it is. */
export const isPlain = (name: string): boolean => /^(accept(-language)?|sec-fetch-.*)$/.test(name)

/** A header's value, normalised as RFC 9111 §4.1 allows, or `null` if the request lacks it. */
export function selectingValue(request: VaryingRequest, name: string): string | null {
  if (name === HIDDEN) {
    const values = [...request.headers.keys()].flatMap(header => {
      const value = NOT_SELECTING.test(header) ? null : selectingValue(request, header)
      return value === null ? [] : `${header}:${value}`
    })
    return values.join('\n') || null
  }
  if (name === 'sec-fetch-dest') return request.destination
  if (name === 'sec-fetch-mode') return request.mode
  if (name === 'referer') return request.referrer
  // `Headers.get` throws on a name that is no token.
  const value = /^[\w!#$%&'*+.^`|~-]+$/.test(name) ? request.headers.get(name) : null
  // A fetch event shows the browser's default `Accept`; a posted call does not.
  if (value === null || (name === 'accept' && value === '*/*')) return null
  if (name === 'accept-language') return splitList(value.toLowerCase().replace(/\s/g, '')).sort().join()
  return splitList(value).join()
}

/** Whether the response is in the one language that the request ranks above all others. */
export function isInPreferredLanguage(request: VaryingRequest, response: Headers): boolean {
  const [first, second] = splitList(selectingValue(request, 'accept-language'))
    .map(member => member.split(';q='))
    .map(([language, weight = 1]) => ({ language, weight: +weight }))
    .sort((a, b) => b.weight - a.weight)
  return (
    !!first &&
    first.weight > (second?.weight ?? 0) &&
    first.language === response.get('content-language')?.toLowerCase()
  )
}

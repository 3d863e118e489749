import type { Validator } from '../policy/validators.js'

/** A request that must go as it is. Re-creating a cross-site navigation would add `SameSite=Strict` cookies to it. */
const isUntouchable = (request: Request, isSameOrigin: boolean): boolean =>
  request.mode === 'navigate' || (request.mode === 'no-cors' && !isSameOrigin)

/** Across origins a validator would cost a preflight, so the browser validates. A 304 fails an `integrity` check. */
export const canValidate = (request: Request, isSameOrigin: boolean): boolean =>
  isSameOrigin && request.mode !== 'navigate' && request.method === 'GET' && !request.integrity

/** The request for the server, made so that the browser's own cache does not answer in its place. */
export function outgoing(
  request: Request,
  isSameOrigin: boolean,
  cache: RequestCache,
  validator?: Validator,
): Request {
  if (isUntouchable(request, isSameOrigin)) return request
  const { referrer, referrerPolicy } = request
  const init: RequestInit = {
    referrer,
    referrerPolicy,
    cache: isSameOrigin ? 'no-store' : cache === 'reload' || cache === 'no-store' ? cache : 'no-cache',
  }
  // A re-created `no-cors` request would silently lose its validator and its range.
  if (request.mode === 'no-cors' && (validator || request.headers.has('range'))) init.mode = 'same-origin'
  const headers = (init.headers = new Headers(request.headers))
  if (validator) headers.set(validator.header, validator.value)
  if (isSameOrigin && (headers.has('if-none-match') || headers.has('if-modified-since'))) {
    // Express treats the browser's default `no-cache` as a reload and never answers 304.
    if (!headers.has('cache-control')) headers.set('cache-control', 'max-age=0')
  }
  // Neither the validator nor that mode may follow a redirect. The caller sends the request again without.
  if (validator || init.mode) init.redirect = 'manual'
  return new Request(request, init)
}

/** The request, made so that the browser neither uses nor validates its own copy, and replaces it. */
export function pastBrowserCache(request: Request): Request {
  const { referrer, referrerPolicy } = request
  return new Request(request, { referrer, referrerPolicy, cache: 'reload' })
}

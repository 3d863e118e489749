import { hasOwnCondition, type Validator } from '../policy/validators.js'

/** A request that must go as it is. Re-creating a cross-site navigation would add `SameSite=Strict` cookies to it. */
const isUntouchable = (request: Request, isSameOrigin: boolean): boolean =>
  request.mode === 'navigate' || (request.mode === 'no-cors' && !isSameOrigin)

/** The request for the server, made so that the browser's own cache does not answer in its place. */
export function outgoing(
  request: Request,
  isSameOrigin: boolean,
  cache: RequestCache,
  validator?: Validator,
  stopsAtRedirect = false,
): Request {
  if (isUntouchable(request, isSameOrigin)) return request
  const { referrer, referrerPolicy } = request
  const init: RequestInit = { referrer, referrerPolicy, cache: cacheModeFor(cache, isSameOrigin) }
  // A re-created `no-cors` request would silently lose its validator and its range.
  if (request.mode === 'no-cors' && (validator || request.headers.has('range'))) init.mode = 'same-origin'
  // Neither the validator nor that mode may follow a redirect. The caller sends the request again without.
  if (validator || init.mode || stopsAtRedirect) init.redirect = 'manual'
  // Headers that are passed in `init` would have their names in lower case.
  const sent = new Request(request, init)
  const { headers } = sent
  if (validator) headers.set(validator.header, validator.value)
  // Express treats the browser's default `no-cache` as a reload and never answers 304.
  if (isSameOrigin && hasOwnCondition(headers) && !headers.has('cache-control')) {
    headers.set('cache-control', 'max-age=0')
  }
  return sent
}

/** Across origins the browser's cache does the validating, so it must keep a copy. */
function cacheModeFor(asked: RequestCache, isSameOrigin: boolean): RequestCache {
  if (isSameOrigin) return 'no-store'
  return asked === 'reload' || asked === 'no-store' ? asked : 'no-cache'
}

/** The request, made so that the browser neither uses nor validates its own copy, and replaces it. */
export function pastBrowserCache(request: Request): Request {
  const { referrer, referrerPolicy } = request
  return new Request(request, { referrer, referrerPolicy, cache: 'reload' })
}

import { rebuild } from '../../common/rebuild.js'

/** The request, made so that the worker neither serves nor stores it. */
export function bypassCache(request: Request): Request {
  // The mode `no-store` would let an `only-if-cached` request reach the network. And it would say nothing on
  // a request with `If-Range`, to which the browser gives that mode by itself.
  const needsHeader = request.cache === 'only-if-cached' || request.headers.has('if-range')
  if (!needsHeader) return rebuild(request, { cache: 'no-store' })
  return rebuild(request, { headers: [...request.headers, ['cache-control', 'no-store']] })
}

/** Sends a request on to the rest of the chain. */
export type Next = (request: Request) => Promise<Response>

/**
 * Sees a request on its way out and its response on the way back.
 *
 * @example
 * const traced: Interceptor = (request, next) => {
 *   const headers = new Headers(request.headers)
 *   headers.set('x-app-version', '1.4.0')
 *   return next(new Request(request, { headers }))
 * }
 */
export type Interceptor = (request: Request, next: Next) => Promise<Response>

/** Joins interceptors, outermost first, into one function that ends in `send`. */
export function chain(interceptors: readonly Interceptor[], send: Next): Next {
  return interceptors.reduceRight<Next>(
    (next, interceptor) => async request => {
      const response: unknown = await interceptor(request, next)
      if (response instanceof Response) return response
      throw new Error(`An interceptor must return a Response, not ${String(response)}`)
    },
    send,
  )
}

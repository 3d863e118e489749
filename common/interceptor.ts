import type { CallOptions } from './call-options.js'
import { isA } from './realms.js'

/** Sends a request on to the rest of the chain. */
export interface Next {
  (request: Request): Promise<Response>
  /**
   * The options that the call was made with, whatever has become of its request. Absent in the worker.
   * @example const isBackground = next.options?.tags?.includes('background')
   */
  readonly options?: Readonly<CallOptions>
}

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

/** Joins interceptors, outermost first, into one function that ends in `send`. Each `next` is given `fields`. */
export function chain(interceptors: readonly Interceptor[], send: Next, fields?: object): Next {
  function wrap(next: Next, interceptor: Interceptor): Next {
    return async request => {
      Object.assign(next, fields)
      const response: unknown = await interceptor(request, next)
      if (isA(response, Response)) return response
      throw new Error(`An interceptor must return a Response, not ${String(response)}`)
    }
  }
  return interceptors.reduceRight(wrap, send)
}

import type { CallOptions } from '../../common/call-options.js'
import type { Interceptor } from '../../common/interceptor.js'

export interface CallInit extends RequestInit, CallOptions {
  /**
   * Run around this call only, inside the client's own.
   * @example client.fetch('/api/import', { method: 'POST', body, interceptors: [gzip()] })
   */
  interceptors?: Interceptor[]
}

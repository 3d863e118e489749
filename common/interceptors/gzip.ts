import { isWrite } from '../http.js'
import type { Interceptor } from '../interceptor.js'
import { isOneShot } from '../one-shot.js'
import { anAmount, checkOptions } from '../options.js'
import { bodyBlob, rebuild } from '../rebuild.js'

export interface GzipOptions {
  /**
   * Smaller bodies are sent as they are. 1024 by default.
   * @example gzip({ minBytes: 10_000 })
   */
  minBytes?: number
}

/**
 * Compresses request bodies, for a server that accepts `Content-Encoding: gzip`.
 * A stream, or a body that is encoded already, is left alone.
 * @example client.fetch('/api/import', { method: 'POST', body, interceptors: [gzip()] })
 */
export function gzip(options: GzipOptions = {}): Interceptor {
  checkOptions('gzip', options, { minBytes: anAmount })
  const { minBytes = 1024 } = options
  return async (request, next) => {
    if (!canCompress(request)) return next(request)
    const plain = await bodyBlob(request)
    if (!plain.size || plain.size < minBytes) return next(request)
    const compressed = plain.stream().pipeThrough(new CompressionStream('gzip'), { signal: request.signal })
    const body = await new Response(compressed).blob()
    const headers = new Headers(request.headers)
    headers.set('content-encoding', 'gzip')
    return next(rebuild(request, { headers, body }))
  }
}

function canCompress(request: Request): boolean {
  if (!isWrite(request.method)) return false
  // These modes would drop the header and keep the compressed body.
  if (request.mode === 'no-cors' || request.mode === 'navigate') return false
  return !request.headers.has('content-encoding') && !isOneShot(request)
}

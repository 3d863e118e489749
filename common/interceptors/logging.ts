import { isWrite } from '../http.js'
import type { Interceptor } from '../interceptor.js'
import { isOneShot } from '../one-shot.js'
import { aFunction, aLimit, aListOf, aString, checkOptions, oneOf } from '../options.js'
import { clock } from '../platform/clock.js'
import type { Bytes } from '../protocol.js'
import { bodyBlob } from '../rebuild.js'
import { isSecret } from '../redact.js'
import { isEventStream, watchBody } from '../watch-body.js'
import { censorHeaders, censorJson, censorPairs } from './censor.js'

export interface LoggingOptions {
  /**
   * `'basic'`, the default, logs a line for the request and one for the response. `'headers'` adds their
   * headers, and `'body'` their text too.
   * @example logging({ level: 'headers' })
   */
  level?: 'basic' | 'headers' | 'body'
  /**
   * Takes each message. `console.log` by default.
   * @example logging({ log: message => breadcrumbs.push(message) })
   */
  log?: (message: string) => void
  /**
   * Names of headers, query parameters, form fields and JSON members whose values to hide, besides those that
   * look like credentials.
   * @example logging({ level: 'body', redact: ['x-tenant', 'iban'] })
   */
  redact?: string[]
  /**
   * How much of each body is logged. 4096 by default.
   * @example logging({ level: 'body', maxBodyBytes: 200 })
   */
  maxBodyBytes?: number
}

const isText = (headers: Headers) =>
  /^text\/|^[^;]*[/+](json|xml|x-www-form-urlencoded)\s*(;|$)/i.test(headers.get('content-type') ?? '')

/**
 * Logs requests and responses, without their credentials. A response's body is logged as the app reads it,
 * so logging delays nothing.
 * @example createClient({ interceptors: [logging({ level: 'headers' })] })
 */
export function logging(options: LoggingOptions = {}): Interceptor {
  checkOptions('logging', options, {
    level: oneOf('basic', 'headers', 'body'),
    log: aFunction,
    redact: aListOf(aString),
    maxBodyBytes: aLimit,
  })
  const { level = 'basic', log = message => console.log(message), maxBodyBytes = 4096 } = options
  const hiddenNames = (options.redact ?? []).map(name => name.toLowerCase())
  const isHidden = (name: string) => isSecret(name) || hiddenNames.includes(name.toLowerCase())
  const headerLines = (headers: Headers) => (level === 'basic' ? [] : censorHeaders(headers, isHidden))

  function formatBody(firstBytes: Bytes, totalBytes: number, headers: Headers): string {
    const text = new TextDecoder().decode(firstBytes.subarray(0, maxBodyBytes))
    const isJson = /json/i.test(headers.get('content-type') ?? '') || /^\s*[{[]/.test(text)
    const censored = isJson ? censorJson(text, isHidden) : censorPairs(text, isHidden)
    return totalBytes > maxBodyBytes ? `${censored}…` : censored
  }

  async function formatRequestBody(request: Request): Promise<string> {
    if (!isText(request.headers) || request.headers.has('content-encoding') || isOneShot(request)) {
      return '(no text body)'
    }
    const body = await bodyBlob(request)
    const firstBytes = await body.slice(0, Math.min(body.size, maxBodyBytes)).arrayBuffer()
    return formatBody(new Uint8Array(firstBytes), body.size, request.headers)
  }

  function withBodyLogged(response: Response, signal: AbortSignal, title: string): Response {
    const firstBytes: number[] = []
    let totalBytes = 0
    let isLogged = false
    function logOnce() {
      if (isLogged) return
      if (firstBytes.length > 0) {
        const text = formatBody(Uint8Array.from(firstBytes), totalBytes, response.headers)
        log(`${title}\n${text}`)
      }
      isLogged = true
    }
    function collect(chunk: Bytes) {
      for (const byte of chunk.subarray(0, maxBodyBytes - totalBytes)) firstBytes.push(byte)
      totalBytes += chunk.length
      if (totalBytes > maxBodyBytes) logOnce()
    }
    return watchBody(response, signal, {
      async read(readChunk) {
        const chunk = await readChunk()
        if (chunk && !isLogged) collect(chunk)
        return chunk
      },
      end: logOnce,
    })
  }

  return async (request, next) => {
    const censoredUrl = censorPairs(request.url, isHidden)
    const name = `${request.method} ${censoredUrl}`
    const logsBody = level === 'body' && isWrite(request.method)
    const bodyLines = logsBody ? [await formatRequestBody(request)] : []
    log([`--> ${name}`, ...headerLines(request.headers), ...bodyLines].join('\n'))

    const startedAt = clock.uptime()
    const elapsed = () => `(${Math.round(clock.uptime() - startedAt)} ms)`
    let response: Response
    try {
      response = await next(request)
    } catch (error) {
      const cause = String(error).replaceAll(request.url, censoredUrl)
      log(`<-- FAILED ${name} ${elapsed()}: ${cause}`)
      throw error
    }
    log([`<-- ${response.status} ${name} ${elapsed()}`, ...headerLines(response.headers)].join('\n'))
    if (level !== 'body' || !isText(response.headers) || isEventStream(response)) return response
    return withBodyLogged(response, request.signal, `<-- BODY ${name}`)
  }
}

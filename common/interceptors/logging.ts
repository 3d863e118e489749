import { isWrite } from '../http.js'
import type { Interceptor } from '../interceptor.js'
import { isOneShot } from '../one-shot.js'
import { aFunction, aLimit, aListOf, aString, checkOptions, oneOf } from '../options.js'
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
  const hidden = options.redact?.map(name => name.toLowerCase())
  const isHidden = (name: string) => isSecret(name) || !!hidden?.includes(name.toLowerCase())
  const linesOf = (headers: Headers) => (level === 'basic' ? [] : censorHeaders(headers, isHidden))

  function textOf(bytes: Bytes, size: number, headers: Headers): string {
    const text = new TextDecoder().decode(bytes.subarray(0, maxBodyBytes))
    const isJson = /json/i.test(headers.get('content-type') ?? '') || /^\s*[{[]/.test(text)
    return (isJson ? censorJson : censorPairs)(text, isHidden) + (size > maxBodyBytes ? '…' : '')
  }

  async function requestBody(request: Request): Promise<string> {
    if (!isText(request.headers) || request.headers.has('content-encoding') || isOneShot(request))
      return '(no text body)'
    const body = await bodyBlob(request)
    const start = await body.slice(0, Math.min(body.size, maxBodyBytes)).arrayBuffer()
    return textOf(new Uint8Array(start), body.size, request.headers)
  }

  function withBodyLogged(response: Response, signal: AbortSignal, title: string): Response {
    let start: number[] | undefined = []
    let size = 0
    const end = () => {
      if (start?.length) log(`${title}\n${textOf(Uint8Array.from(start), size, response.headers)}`)
      start = undefined
    }
    return watchBody(response, signal, {
      async read(read) {
        const chunk = await read()
        if (chunk && start) for (const byte of chunk.subarray(0, maxBodyBytes - size)) start.push(byte)
        size += chunk?.length ?? 0
        if (size > maxBodyBytes) end()
        return chunk
      },
      end,
    })
  }

  return async (request, next) => {
    const name = `${request.method} ${censorPairs(request.url, isHidden)}`
    const body = level === 'body' && isWrite(request.method) ? [await requestBody(request)] : []
    log([`--> ${name}`, ...linesOf(request.headers), ...body].join('\n'))
    const start = performance.now()
    const took = () => `(${Math.round(performance.now() - start)} ms)`
    const response = await next(request).catch((error: unknown) => {
      const cause = String(error).replaceAll(request.url, censorPairs(request.url, isHidden))
      log(`<-- FAILED ${name} ${took()}: ${cause}`)
      throw error
    })
    log([`<-- ${response.status} ${name} ${took()}`, ...linesOf(response.headers)].join('\n'))
    return level === 'body' && isText(response.headers) && !isEventStream(response)
      ? withBodyLogged(response, request.signal, `<-- BODY ${name}`)
      : response
  }
}

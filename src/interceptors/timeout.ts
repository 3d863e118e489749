import { TimeoutError } from '../../common/errors.js'
import { isWrite, namesEventStream } from '../../common/http.js'
import type { Interceptor } from '../../common/interceptor.js'
import { isOneShot } from '../../common/one-shot.js'
import { aLimit, checkOptions } from '../../common/options.js'
import { clock } from '../../common/platform/clock.js'
import { isA } from '../../common/realms.js'
import { bodyBlob, bodySource, rebuild } from '../../common/rebuild.js'
import { whenEnded } from '../../common/waiting.js'
import { isEventStream, watchBody } from '../../common/watch-body.js'
import { cacheInfo } from '../cache-info.js'
import { contextOf } from '../calls/context.js'
import { checkFactoryOptions } from './factory-options.js'

export interface TimeoutOptions {
  /**
   * Limits the whole call: its time in the queue, every attempt and backoff, and its body. Off by default.
   * @example timeout({ timeoutMs: 30_000 })
   */
  timeoutMs?: number
  /**
   * Limits the server's silence, before the headers and between chunks. 10 000 by default; `Infinity` lifts it.
   * Event streams are exempt.
   * @example timeout({ readTimeoutMs: 5000 })
   */
  readTimeoutMs?: number
}

/** `fetch` does not tell when an upload has ended, so one is given the time that it would take at this speed. */
const SLOWEST_UPLOAD_BYTES_PER_MS = 5

export const timeoutRules = { timeoutMs: aLimit, readTimeoutMs: aLimit }

/**
 * Fails a call that takes too long with a `TimeoutError`. A call's own options override these.
 * @example createClient({ interceptors: [retry(), timeout({ timeoutMs: 30_000 })] })
 */
export function timeout(options: TimeoutOptions = {}): Interceptor {
  checkFactoryOptions('timeout', options, timeoutRules)
  const timed = new WeakSet<object>()
  return async (request, next) => {
    const context = contextOf(next)
    if (!context) throw new TypeError('timeout() must be given the `next` that the client made')
    // An interceptor further out may send the call again, which must not restart the clock.
    if (timed.has(next)) return next(request)
    timed.add(next)
    const { timeoutMs = options.timeoutMs, readTimeoutMs = options.readTimeoutMs } = next.options ?? {}
    checkOptions('client.fetch', { timeoutMs, readTimeoutMs }, timeoutRules)
    const { controller } = context
    const { url } = request
    context.timeout = next
    context.aroundAttempt.timeout = readTimeout(readTimeoutMs ?? 10_000)
    if (timeoutMs) {
      startTimer(timeoutMs, () => {
        // The innermost `timeout()` wins, so that a derived client can replace its parent's.
        if (context.timeout === next) controller.abort(new TimeoutError('call', timeoutMs, url))
      })
    }
    return next(request)
  }
}

/** Fails an attempt whose server sends nothing for `limitMs`. */
function readTimeout(limitMs: number): Interceptor {
  return async (request, next) => {
    if (limitMs === Infinity) return next(request)
    const controller = new AbortController()
    const signal = AbortSignal.any([request.signal, controller.signal])
    const abort = () => controller.abort(new TimeoutError('read', limitMs, request.url))
    async function withTimeout<T>(read: () => Promise<T>, extraMs: number | Promise<number> = 0): Promise<T> {
      // Sizing an upload takes a while, for which the request must not wait: the page may be leaving.
      const reading = read()
      const timer = startTimer(
        limitMs + (await Promise.race([extraMs, whenEnded(reading).then(() => 0)])),
        abort,
      )
      return reading.finally(() => clock.clear(timer))
    }
    // Many servers hold an event stream's headers back until its first event.
    const wantsEvents = namesEventStream(request.headers.get('accept'))
    const extraMs = wantsEvents
      ? Infinity
      : uploadBytes(request).then(bytes => bytes / SLOWEST_UPLOAD_BYTES_PER_MS)
    const response = await withTimeout(() => next(rebuild(request, { signal })), extraMs)
    if (isEventStream(response) || cacheInfo(response).source !== 'network') return response
    return watchBody(response, signal, { read: withTimeout })
  }
}

async function uploadBytes(request: Request): Promise<number> {
  if (!isWrite(request.method)) return 0
  const source = bodySource(request)
  if (isA(source, FormData)) return estimateFormBytes(source)
  if (isOneShot(request)) return Infinity
  const body = await bodyBlob(request)
  return body.size
}

function estimateFormBytes(form: FormData): number {
  let bytes = 0
  for (const value of form.values()) bytes += typeof value === 'string' ? value.length : value.size
  return bytes
}

/** Timers keep their delay in 32 bits, and fire at once when it overflows. So a longer one is not started. */
function startTimer(ms: number, action: () => void): number | undefined {
  return ms < 2 ** 31 ? clock.setTimeout(action, ms) : undefined
}

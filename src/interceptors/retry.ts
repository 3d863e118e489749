import { jitteredBackoffMs } from '../../common/backoff.js'
import { discard } from '../../common/discard.js'
import { NetworkError } from '../../common/errors.js'
import type { Interceptor } from '../../common/interceptor.js'
import { isOneShot } from '../../common/one-shot.js'
import { aDuration, aListOf, anAmount, aString } from '../../common/options.js'
import { clock } from '../../common/platform/clock.js'
import { copyOf } from '../../common/rebuild.js'
import { retryAfterMs } from '../../common/retry-after.js'
import { unlessAborted } from '../../common/waiting.js'
import { checkFactoryOptions } from './factory-options.js'
import { mayFollowUp } from './follow-up.js'

export interface RetryOptions {
  /**
   * How many times a call may be sent again. 2 by default; no call has more than 20 follow-ups.
   * @example retry({ maxRetries: 5 })
   */
  maxRetries?: number
  /**
   * The methods that may be sent again. GET, HEAD and OPTIONS by default: a write that failed may have arrived.
   * @example retry({ methods: ['GET', 'PUT', 'DELETE'] })
   */
  methods?: string[]
  /**
   * The first backoff, which doubles each time. Each wait is from half of it to all of it. 300 by default.
   * @example retry({ backoffMs: 1000 })
   */
  backoffMs?: number
  /**
   * Where the backoff stops growing. 10 000 by default.
   * @example retry({ maxRetries: 10, maxBackoffMs: 2000 })
   */
  maxBackoffMs?: number
  /**
   * A response whose `Retry-After` is longer than this goes to the caller. 30 000 by default.
   * @example retry({ maxRetryAfterMs: 5000 })
   */
  maxRetryAfterMs?: number
}

/**
 * Sends a call again after a network failure, after its first 408, and after a 429 or 503 with `Retry-After`.
 * @example createClient({ interceptors: [retry(), timeout()] })
 */
export function retry(options: RetryOptions = {}): Interceptor {
  checkFactoryOptions('retry', options, {
    maxRetries: anAmount,
    methods: aListOf(aString),
    backoffMs: aDuration,
    maxBackoffMs: aDuration,
    maxRetryAfterMs: aDuration,
  })
  const { maxRetries = 2, backoffMs = 300, maxBackoffMs = 10_000, maxRetryAfterMs = 30_000 } = options
  const methods = (options.methods ?? ['GET', 'HEAD', 'OPTIONS']).map(method => method.toUpperCase())

  return async (request, next) => {
    if (!methods.includes(request.method.toUpperCase()) || isOneShot(request)) return next(request)
    let had408 = false
    let sends = 0
    const mayRetry = () => sends <= maxRetries && mayFollowUp(next, sends) && !request.signal.aborted
    while (true) {
      sends++
      let waitMs = jitteredBackoffMs(sends, { backoffMs, maxBackoffMs })
      try {
        const response = await next(copyOf(request))
        const { status, headers } = response
        const askedMs = retryAfterMs(headers, clock.now())
        const isFirst408 = status === 408 && !had408
        const asksForRetry = (status === 429 || status === 503) && askedMs !== undefined
        if (!isFirst408 && !asksForRetry) return response
        if ((askedMs ?? 0) > maxRetryAfterMs || !mayRetry()) return response
        if (isFirst408) had408 = true
        waitMs = askedMs ?? waitMs
        discard(response)
      } catch (error) {
        if (!(error instanceof NetworkError && mayRetry())) throw error
      }
      await sleepUnlessAborted(waitMs, request.signal)
    }
  }
}

function sleepUnlessAborted(ms: number, signal: AbortSignal): Promise<unknown> {
  let timer: number
  const elapsed = new Promise<void>(resolve => {
    timer = clock.setTimeout(resolve, ms)
  })
  return unlessAborted(elapsed, signal).finally(() => clock.clear(timer))
}

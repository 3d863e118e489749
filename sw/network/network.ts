import { asNetworkError } from '../../common/errors.js'
import { chain, type Interceptor } from '../../common/interceptor.js'
import type { ResponseHead } from '../../common/protocol.js'
import { preloadOf } from './preload.js'
import { Switchboard } from './switchboard.js'

export interface Received extends ResponseHead {
  response: Response
  /** The browser sent the request by itself, before the worker heard of it. */
  isPreloaded?: boolean
}

interface SendOptions {
  /** Left out for a request that must not be re-created, which any option of `fetch` does. */
  signal?: AbortSignal
  /** If it is a navigation's, the browser may have sent the request already. */
  event?: FetchEvent
  around?: Interceptor
}

/** Every request that the worker sends. */
export class Network {
  readonly switchboard = new Switchboard()
  readonly #interceptors: Interceptor[]

  constructor(interceptors: Interceptor[]) {
    this.#interceptors = interceptors.map(callingNextOnce)
    // The buffer holds 250 entries and then takes no more.
    performance.addEventListener?.('resourcetimingbufferfull', () => performance.clearResourceTimings())
  }

  get hasInterceptors(): boolean {
    return this.#interceptors.length > 0
  }

  async send(request: Request, { signal, event, around }: SendOptions): Promise<Received> {
    if (this.switchboard.isSet) await this.switchboard.apply()
    let raw: Response | undefined
    let preloaded: Response | undefined
    const response = await chain(
      around ? [around, ...this.#interceptors] : this.#interceptors,
      async sent => {
        try {
          const init = signal && {
            signal: sent === request ? signal : either(signal, sent.signal),
            referrer: sent.referrer,
            referrerPolicy: sent.referrerPolicy,
          }
          if (sent.mode === 'navigate' && event) preloaded = await preloadOf(event)
          raw = preloaded ?? (await fetch(sent, init))
          return raw
        } catch (error) {
          throw asNetworkError(error)
        }
      },
    )(request)
    // A response that an interceptor has rebuilt no longer knows where it came from.
    const { type, redirected, url } = response.type === 'default' ? (raw ?? response) : response
    const { status, statusText, headers } = response
    return {
      response,
      status,
      statusText,
      headers: [...headers],
      type,
      finalUrl: redirected ? url : undefined,
      isPreloaded: !!preloaded,
    }
  }
}

/** WebKit can collect a signal from `AbortSignal.any`, and the abort is then lost. */
function either(...signals: AbortSignal[]): AbortSignal {
  const controller = new AbortController()
  for (const signal of signals) {
    if (signal.aborted) controller.abort(signal.reason)
    signal.addEventListener('abort', () => controller.abort(signal.reason))
  }
  return controller.signal
}

const callingNextOnce =
  (interceptor: Interceptor): Interceptor =>
  async (request, next) => {
    let calls = 0
    const misuse = () => new Error(`A network interceptor must call next() exactly once, not ${calls} times`)
    const response = await interceptor(request, sent => (++calls > 1 ? Promise.reject(misuse()) : next(sent)))
    if (calls !== 1) throw misuse()
    return response
  }

import { asNetworkError } from '../../common/errors.js'
import { resourceUrl } from '../../common/http.js'
import { chain, type Interceptor } from '../../common/interceptor.js'
import type { ResponseHead } from '../../common/protocol.js'
import { preloadOf } from './preload.js'
import { Simulation } from './simulation.js'

export interface NetworkResponse extends ResponseHead {
  response: Response
  /** The browser sent the request by itself, before the worker heard of it. */
  isPreloaded?: boolean
}

interface SendOptions {
  /** Left out for a request that must not be re-created, which any option of `fetch` does. */
  signal?: AbortSignal
  /** If it is a navigation's, the browser may have sent the request already. */
  event?: FetchEvent
  /** Runs outside the worker's own interceptors. */
  interceptor?: Interceptor
}

/** Sends the requests of routes and client calls, through the app's network interceptors. */
export class Network {
  readonly simulation = new Simulation()
  readonly #interceptors: Interceptor[]

  constructor(interceptors: Interceptor[]) {
    this.#interceptors = interceptors.map(callingNextOnce)
    // The buffer holds 250 entries and then takes no more.
    performance.addEventListener?.('resourcetimingbufferfull', () => performance.clearResourceTimings())
  }

  get hasInterceptors(): boolean {
    return this.#interceptors.length > 0
  }

  async send(request: Request, { signal, event, interceptor }: SendOptions): Promise<NetworkResponse> {
    let raw: Response | undefined
    let preloaded: Response | undefined
    const fetchOrPreload = async (sent: Request) => {
      try {
        if (this.simulation.isOn) await this.simulation.apply()
        const init = signal && abortable(sent, sent === request ? signal : either(signal, sent.signal))
        if (sent.mode === 'navigate' && event) preloaded = await preloadOf(event)
        raw = preloaded ?? (await fetch(sent, init))
        return raw
      } catch (error) {
        throw asNetworkError(error)
      }
    }
    const interceptors = interceptor ? [interceptor, ...this.#interceptors] : this.#interceptors
    const response = await chain(interceptors, fetchOrPreload)(request)
    // A response that an interceptor has rebuilt no longer knows where it came from.
    const { type, redirected, url } = response.type === 'default' ? (raw ?? response) : response
    const { status, statusText, headers } = response
    return {
      response,
      status,
      statusText,
      headers: [...headers],
      type,
      finalUrl: redirected ? resourceUrl(url).href : undefined,
      isPreloaded: !!preloaded,
    }
  }
}

/** Options for `fetch` that add a signal. Any option would make the request forget its referrer. */
function abortable({ referrer, referrerPolicy }: Request, signal: AbortSignal): RequestInit {
  return { signal, referrer, referrerPolicy }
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

function callingNextOnce(interceptor: Interceptor): Interceptor {
  return async (request, next) => {
    let calls = 0
    const misuse = () => new Error(`A network interceptor must call next() exactly once, not ${calls} times`)
    const response = await interceptor(request, sent => {
      calls++
      return calls > 1 ? Promise.reject(misuse()) : next(sent)
    })
    if (calls !== 1) throw misuse()
    return response
  }
}

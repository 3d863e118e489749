import { isWebKit } from '../../common/engine.js'
import { sleep } from '../../common/waiting.js'

/** How a write must be sent once its page has started to leave. With `'keepalive'`, it is too late for any other way. */
export type Departure = Promise<'page' | 'keepalive'>

/** Runs a write, and tells it if the page starts to leave. `fetch` would have sent it by then, so it must wait no more. */
export function watchDeparture<T>(write: (departure: Departure) => Promise<T>): Promise<T> {
  const ended = new AbortController()
  const { signal } = ended
  const departure: Departure = new Promise(resolve => {
    // WebKit cancels a page's requests as soon as a navigation starts.
    globalThis.addEventListener?.('beforeunload', () => resolve(isWebKit() ? 'keepalive' : 'page'), {
      signal,
    })
    globalThis.addEventListener?.('pagehide', () => resolve('keepalive'), { signal })
  })
  return write(departure).finally(() => ended.abort())
}

/** WebKit starts a navigation from a timer, and would cancel a request that is sent just before that. */
export async function letNavigationStart(): Promise<void> {
  // A hidden page's timers are slow.
  if (isWebKit() && globalThis.document?.hidden === false) await sleep(0)
}

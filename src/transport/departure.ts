/**
 * Runs a write, and tells it if the page starts to leave meanwhile. `fetch` would have sent it by then, so it must
 * wait for nothing more. The promise has `'pagehide'` if it is too late for a request that ends with the page.
 */
export function watchDeparture<T>(write: (departure: Departure) => Promise<T>): Promise<T> {
  const ended = new AbortController()
  const departure: Departure = new Promise(resolve => {
    for (const type of ['beforeunload', 'pagehide'] as const) {
      globalThis.addEventListener?.(type, () => resolve(type), { signal: ended.signal })
    }
  })
  return write(departure).finally(() => ended.abort())
}

export type Departure = Promise<'beforeunload' | 'pagehide'>

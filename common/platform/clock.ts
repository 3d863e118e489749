/** Every reading of the time and every timer, in the page and the worker. ESLint allows no other. */
export const clock = {
  /** Milliseconds since 1970 by the device, whose user may set it forwards or back. */
  now: (): number => Date.now(),
  /** Milliseconds since this page or worker started. It never goes back. */
  uptime: (): number => performance.now(),
  setTimeout: (action: () => void, ms = 0): number => setTimeout(action, ms),
  setInterval: (action: () => void, ms: number): number => setInterval(action, ms),
  /** Stops a timer of either kind. */
  clear: (timer: number | undefined): void => clearTimeout(timer),
  timeoutSignal: (ms: number): AbortSignal => AbortSignal.timeout(ms),
}

/** Whether one time comes before another. A later time that is still to come only shows that the clock went back. */
export const precedes = (earlier: number, later: number): boolean =>
  earlier < later && later < clock.now() + 1000

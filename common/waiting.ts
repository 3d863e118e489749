import { clock } from './platform/clock.js'

const POLL_MS = 100

/** Resolves when the work has ended, well or not. For code that only waits, while another handles the failure. */
export function whenEnded(work: Promise<unknown>): Promise<undefined> {
  const ended = () => undefined
  return work.then(ended, ended)
}

/** For a promise whose failure shows elsewhere, or later: keeps the browser from logging it as unhandled. */
export function markHandled(promise: Promise<unknown>): void {
  void whenEnded(promise)
}

export function sleep(ms: number): Promise<void> {
  return new Promise(resolve => clock.setTimeout(resolve, ms))
}

/** For a condition of which no event tells. Resolves when it holds, or the time is up. */
export async function poll(holds: () => Promise<boolean> | boolean, maxMs = Infinity): Promise<void> {
  for (let waitedMs = 0; waitedMs < maxMs; waitedMs += POLL_MS) {
    if (await holds()) return
    await sleep(POLL_MS)
  }
}

/** The promise's outcome, or `undefined` if it takes longer than `ms`. */
export function within<T>(promise: Promise<T>, ms: number): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const timer = clock.setTimeout(() => resolve(undefined), ms)
    void promise.then(resolve, reject).then(() => clock.clear(timer))
  })
}

/** The promise's outcome, or the signal's reason if that comes first. */
export function unlessAborted<T>(promise: Promise<T>, signal: AbortSignal | null | undefined): Promise<T> {
  if (!signal) return promise
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal.reason as Error)
    if (signal.aborted) abort()
    signal.addEventListener('abort', abort)
    void promise.then(resolve, reject).then(() => signal.removeEventListener('abort', abort))
  })
}

/** Runs `work` one run at a time. Callers share a run that has yet to begin, so each gets one that began after its call. */
export function inSharedRuns<T>(work: () => Promise<T>): () => Promise<T> {
  let last: Promise<T> | undefined
  let next: Promise<T> | undefined
  return () => {
    next ??= Promise.allSettled([last]).then(() => {
      next = undefined
      return work()
    })
    last = next
    return next
  }
}

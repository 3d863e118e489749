export interface Backoff {
  backoffMs: number
  maxBackoffMs: number
}

/** The wait after so many failures. It doubles each time, and is from half of that to all of it. */
export function jitteredBackoffMs(failures: number, { backoffMs, maxBackoffMs }: Backoff): number {
  const doublings = Math.min(failures - 1, 32)
  const fullMs = Math.min(backoffMs * 2 ** doublings, maxBackoffMs)
  return fullMs * (0.5 + Math.random() / 2)
}

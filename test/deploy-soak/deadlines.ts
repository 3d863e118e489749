import { setTimeout as sleep } from 'node:timers/promises'

const POLL_MS = 15

/** Whether `test` comes true in time. */
export async function comesTrue(test: () => Promise<boolean>, timeoutMs: number): Promise<boolean> {
  const deadline = performance.now() + timeoutMs
  while (!(await test())) {
    if (performance.now() > deadline) return false
    await sleep(POLL_MS)
  }
  return true
}

/** Rejects if `work` hangs. */
export function inTime<T>(what: string, work: Promise<T>, timeoutMs: number): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`${what} did not end in ${timeoutMs} ms.`)), timeoutMs)
    work.then(resolve, reject).finally(() => clearTimeout(timer))
  })
}

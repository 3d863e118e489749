import { setTimeout as sleep } from 'node:timers/promises'

type Falsy = false | 0 | '' | null | undefined

/** A probe of a page costs some milliseconds of the processor, which other tests can use. */
const LONGEST_PAUSE_MS = 80

/** Polls until `probe` gives something truthy, and returns it. `what` ends the sentence "Timed out waiting for". */
export async function waitFor<T>(
  what: string | (() => string),
  probe: () => T | Falsy | Promise<T | Falsy>,
  timeoutMs = 60_000,
): Promise<T> {
  const deadline = performance.now() + timeoutMs
  for (let pauseMs = 10; ; pauseMs = Math.min(pauseMs * 1.5, LONGEST_PAUSE_MS)) {
    const value = await probe()
    if (value) return value
    if (performance.now() > deadline) {
      throw new Error(`Timed out waiting for ${typeof what === 'string' ? what : what()}`)
    }
    await sleep(pauseMs)
  }
}

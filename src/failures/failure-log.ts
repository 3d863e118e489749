import type { FreshetEvents } from '../../common/events.js'
import { clock } from '../../common/platform/clock.js'

type Failure = FreshetEvents['workerFailed']

/** Tells the console and the page's listeners of each failure of the worker, once. */
export class FailureLog {
  readonly #onChange: (latest: Failure | undefined) => void
  /** Each check for an update finds a broken deploy again. */
  readonly #reported = new Set<string>()

  constructor(onChange: (latest: Failure | undefined) => void) {
    this.#onChange = onChange
  }

  /** `problem` continues a sentence that begins with the worker, and goes on to say what to do. */
  report(url: string, problem: string): void {
    const reason = `The worker ${url} ${problem}`
    if (this.#reported.has(reason)) return
    this.#reported.add(reason)
    console.error(`Freshet: ${reason}`)
    this.#onChange({ type: 'workerFailed', url, time: clock.now(), reason })
  }

  /** For when a new worker has installed, which makes the earlier failures history. */
  clear(): void {
    this.#reported.clear()
    this.#onChange(undefined)
  }
}

import { unlessAborted } from '../../common/waiting.js'
import type { Answer } from './answer.js'
import type { StoreAccess } from './plan.js'

/** One network request, and a count of the calls that want it. It is aborted when the last one has left. */
export class SharedRequest {
  readonly answer: Promise<Answer>
  /** That of the call which sent it. */
  readonly access: StoreAccess | undefined
  hasAnswer = false
  isAborted = false
  readonly #controller = new AbortController()
  #waiterCount = 0
  #isAnnounced = false

  constructor(access: StoreAccess | undefined, send: (signal: AbortSignal) => Promise<Answer>) {
    this.access = access
    this.answer = send(this.#controller.signal).finally(() => {
      this.hasAnswer = true
    })
  }

  /** Returns the function by which to leave. */
  join(): () => void {
    let hasLeft = false
    this.#waiterCount++
    return () => {
      if (hasLeft) return
      hasLeft = true
      this.#waiterCount--
      if (this.#waiterCount === 0) this.#abort()
    }
  }

  /** The answer, for a call that has joined. The call leaves if the request fails, or its own signal aborts. */
  async waitFor(signal: AbortSignal | undefined, leave: () => void): Promise<Answer> {
    try {
      return await unlessAborted(this.answer, signal)
    } catch (error) {
      leave()
      throw error
    }
  }

  claimAnnouncement(): boolean {
    const isFirst = !this.#isAnnounced
    this.#isAnnounced = true
    return isFirst
  }

  #abort(): void {
    this.isAborted = true
    // An abort from inside a response stream's `cancel` hangs WebKit's worker.
    setTimeout(() => this.#controller.abort())
  }
}

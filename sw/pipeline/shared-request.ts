import { clock } from '../../common/platform/clock.js'
import { markHandled, sleep } from '../../common/waiting.js'
import { hasValidator } from '../policy/validators.js'
import { discardBodyOf, type Answer } from './answer.js'
import type { BodyRecorder } from './body-recorder.js'
import type { StoreAccess } from './plan.js'

/** Most bodies are whole by then. One that is not, and still gets chunks, is a long download. */
const SHORT_BODY_MS = 500

/** One network request, and a count of the calls that want it. It is aborted when the last one has left. */
export class SharedRequest {
  readonly answer: Promise<Answer>
  /** That of the call which sent it. */
  readonly access: StoreAccess | undefined
  hasAnswer = false
  isAborted = false
  readonly #controller = new AbortController()
  readonly #sentAt = clock.uptime()
  /** Set if other calls may read the body before it is whole. That takes a validator, to resume by. */
  #download: BodyRecorder | undefined
  #waiterCount = 0
  #isAnnounced = false

  constructor(access: StoreAccess | undefined, send: (signal: AbortSignal) => Promise<Answer>) {
    this.access = access
    this.answer = send(this.#controller.signal).then(answer => {
      const { entry, recorder } = answer.storing ?? {}
      if (entry && hasValidator(entry.facts.headers)) this.#download = recorder
      this.hasAnswer = true
      return answer
    })
  }

  /** For how long it has brought nothing that another call could use. */
  get silentMs(): number {
    return clock.uptime() - (this.#download?.lastChunkAt ?? this.#sentAt)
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

  /** A call that has had part of a body is bound to it. So it waits for the end, unless it could resume by itself. */
  whenSafeToRead(recorder: BodyRecorder): Promise<void> {
    if (!this.#download) return recorder.finished
    const isFlowing = sleep(SHORT_BODY_MS).then(() => recorder.whenMoreHasCome())
    return Promise.race([recorder.finished, isFlowing])
  }

  claimAnnouncement(): boolean {
    const isFirst = !this.#isAnnounced
    this.#isAnnounced = true
    return isFirst
  }

  #abort(): void {
    this.isAborted = true
    // An abort from inside a response stream's `cancel` hangs WebKit's worker.
    clock.setTimeout(() => this.#controller.abort())
    // A preloaded or untouched request does not follow the signal.
    if (!this.hasAnswer) markHandled(this.answer.then(discardBodyOf))
  }
}

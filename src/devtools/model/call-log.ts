import { Call, keyOf, OUTCOMES, type EventOfCall, type Outcome } from './call.js'

export const MAX_CALLS = 10_000

/** The latest calls, oldest first. */
export class CallLog {
  /** How many older calls have made room. */
  dropped = 0
  /** How many calls have begun since the pause. */
  held = 0
  readonly #calls = new Map<string, Call>()
  /** Kept, as a new iterator would step over every deleted slot again. */
  #oldest = this.#calls.keys()
  #paused: Call[] | undefined

  get isPaused(): boolean {
    return !!this.#paused
  }

  get calls(): Call[] {
    return this.#paused ?? [...this.#calls.values()]
  }

  /** Returns the call if this event is the one that finished it. */
  add(event: EventOfCall): Call | undefined {
    let call = this.#calls.get(keyOf(event))
    if (!call) {
      if (event.type === 'cacheUpdated') return
      call = new Call(event)
      this.#calls.set(call.key, call)
      if (this.#paused) this.held++
      if (this.#calls.size > MAX_CALLS) {
        this.#calls.delete(this.#oldest.next().value!)
        this.dropped++
      }
    }
    const wasPending = call.outcome === 'pending'
    call.add(event)
    return wasPending && call.outcome !== 'pending' ? call : undefined
  }

  /** Holds the list still. Calls are recorded all the same, and show when it resumes. */
  setPaused(paused: boolean): void {
    this.#paused = paused ? this.calls : undefined
    this.held = 0
  }

  clear(): void {
    this.#calls.clear()
    this.#oldest = this.#calls.keys()
    this.#paused &&= []
    this.dropped = this.held = 0
  }
}

export const searchTextOf = (call: Call): string =>
  [call.method, call.url, call.end?.status, OUTCOMES[call.outcome], call.route, call.strategy].join(' ')

export const withOutcome = (calls: Call[], outcome: Outcome | ''): Call[] =>
  outcome ? calls.filter(call => call.outcome === outcome) : calls

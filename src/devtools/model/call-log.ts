import { Call, keyOf, OUTCOMES, type EventOfCall, type Outcome } from './call.js'

export const MAX_CALLS = 10_000

/** The latest calls, oldest first. */
export class CallLog {
  /** How many older calls have been dropped to make room. */
  dropped = 0
  /** How many calls have begun since the pause. */
  newSincePause = 0
  readonly #calls = new Map<string, Call>()
  /** Kept, as a new iterator would step over every deleted slot again. */
  #oldestKeys = this.#calls.keys()
  #pausedCalls: Call[] | undefined

  get isPaused(): boolean {
    return !!this.#pausedCalls
  }

  get calls(): Call[] {
    return this.#pausedCalls ?? [...this.#calls.values()]
  }

  /** Returns the call if this event is the one that finished it. */
  add(event: EventOfCall): Call | undefined {
    let call = this.#calls.get(keyOf(event))
    if (!call) {
      if (event.type === 'cacheUpdated') return
      call = new Call(event)
      this.#calls.set(call.key, call)
      if (this.#pausedCalls) this.newSincePause++
      if (this.#calls.size > MAX_CALLS) {
        this.#calls.delete(this.#oldestKeys.next().value!)
        this.dropped++
      }
    }
    const wasPending = call.outcome === 'pending'
    call.add(event)
    return wasPending && call.outcome !== 'pending' ? call : undefined
  }

  /** Holds the list still. Calls are recorded all the same, and show when it resumes. */
  setPaused(paused: boolean): void {
    this.#pausedCalls = paused ? this.calls : undefined
    this.newSincePause = 0
  }

  clear(): void {
    this.#calls.clear()
    this.#oldestKeys = this.#calls.keys()
    if (this.#pausedCalls) this.#pausedCalls = []
    this.dropped = 0
    this.newSincePause = 0
  }
}

export const searchTextOf = (call: Call): string =>
  [call.method, call.url, call.end?.status, OUTCOMES[call.outcome], call.route, call.strategy].join(' ')

export const withOutcome = (calls: Call[], outcome: Outcome | ''): Call[] =>
  outcome ? calls.filter(call => call.outcome === outcome) : calls

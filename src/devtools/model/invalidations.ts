import type { CacheEvictedEvent } from '../../index.js'
import type { Call } from './call.js'

export const MAX_INVALIDATIONS = 1000

interface Invalidation {
  event: CacheEvictedEvent
  /** When a response took the entry's place. */
  replacedAt: number
}

/** The latest invalidation of each URL, kept to explain the misses that follow it. */
export class Invalidations {
  readonly #byUrl = new Map<string, Invalidation>()

  add(event: CacheEvictedEvent): void {
    this.#byUrl.delete(event.url)
    if (event.cause !== 'invalidated') return
    this.#byUrl.set(event.url, { event, replacedAt: Infinity })
    if (this.#byUrl.size <= MAX_INVALIDATIONS) return
    const [oldestUrl] = this.#byUrl.keys()
    this.#byUrl.delete(oldestUrl!)
  }

  /** Takes a call that has just finished: a read that a write sets off may begin before the eviction is reported. */
  explain(call: Call, finishedAt: number): void {
    const invalidation = this.#byUrl.get(call.url)
    if (!invalidation || !call.hasMissed || call.startedAt >= invalidation.replacedAt) return
    call.invalidation = invalidation.event
    const isStored = call.outcome === 'miss' && !call.end?.notStored
    if (isStored) invalidation.replacedAt = Math.min(invalidation.replacedAt, finishedAt)
  }

  clear(): void {
    this.#byUrl.clear()
  }
}

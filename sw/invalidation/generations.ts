import { coversAny, type Target } from '../../common/target.js'
import type { EntryRecord, Key } from '../store/record.js'
import type { Grouping } from '../store/store.js'

/** Taken before a call looks in the store. It tells later whether the call's URL has been invalidated since. */
export interface Generation {
  /** How many invalidations there had been. */
  invalidations: number
  /** Rises from call to call. */
  order: number
}

/** A call that outlasts this many invalidations counts as hit by one. */
const MAX_REMEMBERED = 1024

/** Remembers recent invalidations, so that no response on its way brings back what one of them removed. */
export class Generations {
  readonly #recent: Target[][] = []
  readonly #grouping: Grouping
  #invalidations = 0
  #order = 0

  constructor(grouping: Grouping) {
    this.#grouping = grouping
  }

  current(): Generation {
    this.#order++
    return { invalidations: this.#invalidations, order: this.#order }
  }

  /** Outdates, for these targets, every generation taken so far. */
  outdate(targets: Target[]): void {
    this.#invalidations++
    this.#recent.push(targets)
    if (this.#recent.length > MAX_REMEMBERED) this.#recent.shift()
  }

  /** Without the response's record, it counts as being in every cache group. */
  isOutdated({ invalidations }: Generation, { urls }: Key, record?: EntryRecord): boolean {
    const missed = this.#invalidations - invalidations
    if (missed === 0) return false
    if (missed > MAX_REMEMBERED) return true
    const groups = record && (() => this.#grouping.ofRecord(record))
    return this.#recent.slice(-missed).some(targets => coversAny(targets, urls, groups))
  }
}

import type { Fence, State } from './database.js'
import type { Key } from './record.js'
import { coversAny, EVERYTHING, type Target } from './target.js'

/** Taken when a call begins. It tells later whether anything has outdated what the call fetched. */
export interface Ticket {
  epoch: number
  /** Rises from call to call. */
  order: number
}

const FENCE_MS = 30_000
/** Past this many at once, one fence around everything takes their place. */
const MAX_FENCES = 1024
/** A call that outlasts this many invalidations counts as hit by one. */
const LOG_LENGTH = 1024

/** What may still be stored and reused: recent invalidations, and writes under way. */
export class Validity {
  fences: Fence[] = []
  readonly #log: Target[][] = []
  #epoch = 0
  #order = 0

  ticket(): Ticket {
    return { epoch: this.#epoch, order: ++this.#order }
  }

  /** Voids the tickets of calls in flight for these targets. */
  outdate(targets: Target[] = [EVERYTHING]): void {
    this.#epoch++
    if (this.#log.push(targets) > LOG_LENGTH) this.#log.shift()
  }

  isOutdated({ epoch }: Ticket, { urls }: Key): boolean {
    const missed = this.#epoch - epoch
    return (
      missed > LOG_LENGTH ||
      (missed > 0 && this.#log.slice(-missed).some(targets => coversAny(targets, urls)))
    )
  }

  isFenced({ urls }: Key): boolean {
    return this.fences.some(fence => stands(fence) && coversAny(fence.targets, urls))
  }

  /** Replaces the fence of the same id, if there is one. */
  raise(fence: Omit<Fence, 'raisedAt'>): void {
    const raisedAt = Date.now()
    this.fences = this.fences.filter(other => other.id !== fence.id && stands(other))
    if (this.fences.length >= MAX_FENCES) {
      this.fences = [
        { id: '', targets: [EVERYTHING], raisedAt },
        ...this.fences.filter(other => other.proxied),
      ]
    }
    this.fences.push({ ...fence, raisedAt })
  }

  lower(id: string): void {
    this.fences = this.fences.filter(fence => fence.id !== id)
  }

  /** Takes over what an earlier life of the worker, or another worker, has stored. */
  adopt({ fences }: State): void {
    this.fences.push(...fences.filter(({ id }) => !this.fences.some(fence => fence.id === id)))
  }

  saveTo(state: State): void {
    state.fences = this.fences = this.fences.filter(stands)
  }
}

const stands = ({ raisedAt, proxied }: Fence) => !!proxied || Math.abs(Date.now() - raisedAt) < FENCE_MS

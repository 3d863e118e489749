import type { Fence, State } from './database.js'
import type { Key } from './record.js'
import { coversAny, EVERYTHING, type Target } from './target.js'

/** Taken when a call begins. It tells later whether anything has outdated what the call fetched. */
export interface Ticket {
  epoch: number
  /** Rises from call to call. */
  order: number
  partition: string | null
  partitionSetAt: number
}

const FENCE_MS = 30_000
/** Past this many at once, one fence around everything takes their place. */
const MAX_FENCES = 1024
/** A call that outlasts this many invalidations counts as hit by one. */
const LOG_LENGTH = 1024

/** What may still be stored and reused: the partition, recent invalidations, and writes under way. */
export class Validity {
  partition: string | null = null
  partitionSetAt = -1
  fences: Fence[] = []
  readonly #log: Target[][] = []
  #epoch = 0
  #order = 0

  ticket(): Ticket {
    const { partition, partitionSetAt } = this
    return { epoch: this.#epoch, order: ++this.#order, partition, partitionSetAt }
  }

  /** Voids the tickets of calls in flight for these targets. */
  outdate(targets: Target[] = [EVERYTHING]): void {
    this.#epoch++
    if (this.#log.push(targets) > LOG_LENGTH) this.#log.shift()
  }

  /** After a change of partition, the cookies of a request that was in flight may be either user's. */
  isVoid(ticket: Ticket, key: Key): boolean {
    return ticket.partitionSetAt !== this.partitionSetAt || this.isOutdated(ticket, key)
  }

  isOutdated({ epoch }: Ticket, { urls }: Key): boolean {
    const missed = this.#epoch - epoch
    return (
      missed > LOG_LENGTH ||
      (missed > 0 && this.#log.slice(-missed).some(targets => coversAny(targets, urls)))
    )
  }

  /** Whether a call made at this time may have been made for the previous user. */
  predatesPartition(madeAt: number): boolean {
    return madeAt < this.partitionSetAt && this.partitionSetAt < Date.now() + 1000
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
  adopt({ partition, partitionSetAt, fences }: State): void {
    if (partitionSetAt > this.partitionSetAt) Object.assign(this, { partition, partitionSetAt })
    this.fences.push(...fences.filter(({ id }) => !this.fences.some(fence => fence.id === id)))
  }

  saveTo(state: State): void {
    state.partition = this.partition
    state.partitionSetAt = this.partitionSetAt
    state.fences = this.fences = this.fences.filter(stands)
  }
}

const stands = ({ raisedAt, proxied }: Fence) => !!proxied || Math.abs(Date.now() - raisedAt) < FENCE_MS

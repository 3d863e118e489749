import { clock } from '../../common/platform/clock.js'
import { coversAny, EVERYTHING } from '../../common/target.js'
import type { PendingWrite, State } from '../store/state.js'

/** How long a write whose end the worker does not see is taken to last. */
const ASSUMED_DURATION_MS = 30_000
/** Past this many at once, one that covers everything takes their place. */
const MAX_PENDING = 1024

function isStillPending({ raisedAt, proxied }: PendingWrite): boolean {
  return !!proxied || Math.abs(clock.now() - raisedAt) < ASSUMED_DURATION_MS
}

/** The writes that the server may not have finished. What is read meanwhile is validated before it is reused. */
export class PendingWrites {
  #writes: PendingWrite[] = []

  affect(urls: (string | undefined)[]): boolean {
    return this.#writes.some(write => isStillPending(write) && coversAny(write.targets, urls))
  }

  /** Replaces the write of the same id, if there is one. */
  add(write: Omit<PendingWrite, 'raisedAt'>): void {
    const raisedAt = clock.now()
    this.#writes = this.#writes.filter(other => other.id !== write.id && isStillPending(other))
    if (this.#writes.length >= MAX_PENDING) {
      const proxied = this.#writes.filter(other => other.proxied)
      this.#writes = [{ id: '', targets: [EVERYTHING], raisedAt }, ...proxied]
    }
    this.#writes.push({ ...write, raisedAt })
  }

  /** Returns the write, if there was one. */
  delete(id: string): PendingWrite | undefined {
    const deleted = this.#writes.find(write => write.id === id)
    this.#writes = this.#writes.filter(write => write.id !== id)
    return deleted
  }

  /** Takes in what this worker saved before it last stopped, or what another worker has saved. */
  mergeFrom(state: State): void {
    const isKnown = (id: string) => this.#writes.some(write => write.id === id)
    this.#writes.push(...state.fences.filter(({ id }) => !isKnown(id)))
  }

  saveTo(state: State): void {
    this.#writes = this.#writes.filter(isStillPending)
    state.fences = this.#writes
  }
}

import type { Call } from './call.js'

/** Fewer reads than this may just be first visits. */
const READS_TO_JUDGE = 3
const MAX_REASONS = 20

/** What became of one route's calls. */
export class RouteTally {
  reads = 0
  hits = 0
  writes = 0
  #notStored = 0
  readonly #reasons = new Map<string, { reason: string; count: number }>()

  add(call: Call): void {
    if (!call.isRead) {
      this.writes++
      return
    }
    this.reads++
    if (call.isHit) this.hits++
    else this.#addMiss(call)
  }

  #addMiss(call: Call): void {
    const notStored = call.end?.notStored
    if (notStored) this.#notStored++
    const reason = notStored ? `not stored: ${notStored}` : call.reason
    // Reasons that differ only in an age are the same reason.
    const kind = reason.replace(/\d+ s\b/g, '')
    const count = this.#reasons.get(kind)?.count ?? 0
    if (count || this.#reasons.size < MAX_REASONS) this.#reasons.set(kind, { reason, count: count + 1 })
  }

  /** The commonest reason for its misses, if the route should have had a hit by now and has not. */
  whyNoHits(strategy: string | undefined): { reason: string; count: number } | undefined {
    const isByDesign =
      !strategy || strategy === 'networkOnly' || (strategy === 'networkFirst' && this.#notStored < this.reads)
    if (isByDesign || this.hits || this.reads < READS_TO_JUDGE) return
    return [...this.#reasons.values()].sort((a, b) => b.count - a.count)[0]
  }
}

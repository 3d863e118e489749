import type { CacheEntry, Client } from '../../index.js'
import { messageOf } from '../format.js'
import { exposedRoutesOf, type ExposedRoute } from './exposed-routes.js'

export const MAX_ENTRIES = 50_000

export interface ListedEntry extends CacheEntry {
  /** Its place in the eviction order: 1 goes first. */
  place: number
  /** When `ageSeconds` and `ttlSeconds` held. */
  listedAt: number
}

export const ageOf = (entry: ListedEntry): number => entry.ageSeconds + (Date.now() - entry.listedAt) / 1000
export const timeLeftOf = (entry: ListedEntry): number =>
  entry.ttlSeconds - (Date.now() - entry.listedAt) / 1000

/** The current partition's entries, as of the last listing. */
export class EntryList {
  /** Absent until the first listing is in. */
  entries: ListedEntry[] | undefined
  exposedRoutes: ExposedRoute[] = []
  error: string | undefined
  readonly #client: Client
  #latestListing = 0
  #nextLoadAt = 0

  constructor(client: Client) {
    this.#client = client
  }

  get isDue(): boolean {
    return performance.now() >= this.#nextLoadAt
  }

  async load(): Promise<void> {
    this.#latestListing++
    const listing = this.#latestListing
    const startedAt = performance.now()
    this.#nextLoadAt = Infinity
    const entries: ListedEntry[] = []
    let error: string | undefined
    try {
      for await (const entry of this.#client.cache.entries()) {
        if (listing !== this.#latestListing) return
        entries.push({ ...entry, place: 0, listedAt: Date.now() })
        if (entries.length === MAX_ENTRIES) break
      }
    } catch (cause) {
      error = messageOf(cause)
    }
    if (listing !== this.#latestListing) return
    const evictionOrder = entries.toSorted((a, b) => a.rank - b.rank)
    for (const [index, entry] of evictionOrder.entries()) entry.place = index + 1
    this.error = error
    if (!error) this.entries = entries
    this.exposedRoutes = exposedRoutesOf(this.entries ?? [])
    // However large the cache, listing it takes at most a fifth of the worker's time.
    this.#nextLoadAt = performance.now() + (performance.now() - startedAt) * 4
  }

  /** Drops the entries, and any listing that is under way. */
  forget(): void {
    this.#latestListing++
    this.#nextLoadAt = 0
    this.entries = undefined
    this.error = undefined
    this.exposedRoutes = []
  }
}

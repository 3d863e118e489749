import { clock } from '../../../common/platform/clock.js'
import { covers, isGroup, type Target, type UrlTarget } from '../../../common/target.js'
import { markHandled } from '../../../common/waiting.js'
import { isIdle, type Budget } from '../budget.js'
import type { EntryChange } from '../entry.js'
import { isRecord, urlOf, type EntryRecord } from '../record.js'
import { totalOf, type State, type Usage } from '../state.js'
import type { Eviction, Grouping } from '../store.js'
import type { DatabaseTransaction } from './database.js'
import { GroupIndex } from './group-index.js'
import { prefixesOf, startingWith } from './id-ranges.js'

const MAX_EVICTIONS_PER_READ = 256

/** Adds a record to its route's usage, or with a `sign` of -1 takes it away. */
export function addUsage(usage: Map<string, Usage>, { route, bytes }: EntryRecord, sign: 1 | -1): void {
  const before = usage.get(route) ?? { bytes: 0, entries: 0 }
  const after = { bytes: before.bytes + sign * bytes, entries: before.entries + sign }
  if (after.entries > 0) usage.set(route, after)
  else usage.delete(route)
}

/**
 * Changes to the records within one IndexedDB transaction, which keep the totals in step with them. It does not
 * wait for its puts and deletes: one that fails aborts the transaction, which is where `Disk` notices it.
 */
export class Transaction {
  readonly entries
  readonly state: State
  readonly groups: GroupIndex
  /** The entries whose body must go once the transaction is done. */
  readonly removed = new Map<string, { record?: EntryRecord; eviction?: Eviction }>()
  /** The entries that were stored or renewed, with the body to write once the transaction is done. */
  readonly written = new Map<string, EntryChange>()
  /** The records with parts that were removed or replaced. Their pieces must go too. */
  readonly dropped: EntryRecord[] = []
  /** The totals may be wrong. */
  foundDamage = false

  constructor(transaction: DatabaseTransaction, state: State, grouping: Grouping) {
    this.entries = transaction.objectStore('entries')
    this.state = state
    this.groups = new GroupIndex(transaction, state, grouping)
  }

  async get(id: string): Promise<EntryRecord | undefined> {
    return this.#unlessDamaged(await this.entries.get(id))
  }

  /** Writes a record as the most recently used. */
  put(record: EntryRecord, replaced: EntryRecord | undefined): void {
    if (replaced) this.#addUsage(replaced, -1)
    if (replaced?.parts && replaced.mark !== record.mark) this.dropped.push(replaced)
    this.#addUsage(record, 1)
    const isOnlyUsed = record.headers === replaced?.headers
    if (replaced && !isOnlyUsed) this.groups.delete(replaced)
    if (!isOnlyUsed) this.groups.add(record)
    this.removed.delete(record.id)
    this.state.rank++
    record.rank = this.state.rank
    markHandled(this.entries.put(record))
  }

  async removeIds(ids: string[], eviction?: Eviction): Promise<void> {
    const removeOne = async (id: string) => this.#remove(id, await this.entries.get(id), eviction)
    await Promise.all([...new Set(ids)].map(removeOne))
  }

  /** The ids to remove for a target. It reads only the ranges of ids and aliases that they can be in. */
  async findIds(target: Target): Promise<string[]> {
    if (isGroup(target)) return this.groups.take(target)
    const found = await Promise.all(prefixesOf(target).map(prefix => this.#search(target, prefix)))
    return found.flat()
  }

  /** Removes idle entries, and the least recently used ones, of one route or of all, until the budget holds. */
  async enforce(budget: Budget, route?: string): Promise<void> {
    const isOver = () => this.#isOver(budget, route)
    let count = 2
    while (isOver() || budget.maxIdleSeconds !== undefined) {
      const oldest = await this.#leastRecentlyUsed(count, route)
      if (!oldest.length) {
        // With nothing left to evict, only wrong totals can be over the budget.
        if (isOver()) this.foundDamage = true
        return
      }
      for (const record of oldest) {
        if (isOver()) this.#remove(record.id, record, { cause: 'budget' })
        else if (isIdle(record, budget, clock.now())) this.#remove(record.id, record, { cause: 'idle' })
        else return
      }
      count = Math.min(count * 2, MAX_EVICTIONS_PER_READ)
    }
  }

  #isOver({ maxBytes = Infinity, maxEntries = Infinity }: Budget, route: string | undefined): boolean {
    const usage = route === undefined ? totalOf(this.state.usage) : this.state.usage.get(route)
    if (!usage) return false
    return usage.bytes > maxBytes || usage.entries > maxEntries
  }

  #leastRecentlyUsed(count: number, route: string | undefined): Promise<EntryRecord[]> {
    if (route === undefined) return this.entries.index('rank').getAll(null, count)
    return this.entries.index('route').getAll(IDBKeyRange.bound([route, 0], [route, Infinity]), count)
  }

  async #search(target: UrlTarget, prefix: string): Promise<string[]> {
    const isOneUrl = prefix.endsWith(' ')
    const [ids, aliased] = await Promise.all([
      this.entries.getAllKeys(startingWith(prefix)),
      this.entries.index('alias').getAll(isOneUrl ? prefix.trimEnd() : startingWith(prefix)),
    ])
    return [
      ...ids.filter(id => covers(target, urlOf(id))),
      ...aliased.filter(({ alias }) => covers(target, alias!)).map(({ id }) => id),
    ]
  }

  /** `found` is what the database holds under that id, if anything. */
  #remove(id: string, found: unknown, eviction?: Eviction): void {
    const record = this.#unlessDamaged(found)
    if (record) this.#addUsage(record, -1)
    if (record) this.groups.delete(record)
    if (record?.parts) this.dropped.push(record)
    this.written.delete(id)
    this.removed.set(id, { record, eviction })
    markHandled(this.entries.delete(id))
  }

  #unlessDamaged(found: unknown): EntryRecord | undefined {
    if (isRecord(found)) return found
    if (found !== undefined) this.foundDamage = true
  }

  #addUsage(record: EntryRecord, sign: 1 | -1): void {
    const { usage, audit } = this.state
    addUsage(usage, record, sign)
    const isAudited = record.id <= audit.after
    if (isAudited) addUsage(audit.usage, record, sign)
  }
}

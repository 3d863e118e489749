import type { IDBPTransaction } from 'idb'
import type { EvictionCause } from '../../common/events.js'
import { ignore } from '../../common/waiting.js'
import type { Body } from './body.js'
import type { Schema, State, Usage } from './database.js'
import { isRecord, urlOf, type EntryRecord } from './record.js'
import { covers, prefixesOf, startingWith, type Target } from './target.js'

export type Transaction = IDBPTransaction<Schema, ['entries', 'state'], 'readwrite'>

export interface Budget {
  maxBytes?: number
  maxEntries?: number
  maxIdleSeconds?: number
}

export const isIdle = (
  { usedAt }: EntryRecord,
  { maxIdleSeconds = Infinity }: Budget,
  now: number,
): boolean => Math.abs(now - usedAt) > maxIdleSeconds * 1000

export function totalOf(usage: Map<string, Usage>): Usage {
  const total = { bytes: 0, entries: 0 }
  for (const { bytes, entries } of usage.values()) {
    total.bytes += bytes
    total.entries += entries
  }
  return total
}

export function charge(usage: Map<string, Usage>, { route, bytes }: EntryRecord, sign: 1 | -1): void {
  const before = usage.get(route) ?? { bytes: 0, entries: 0 }
  const after = { bytes: before.bytes + sign * bytes, entries: before.entries + sign }
  if (after.entries > 0) usage.set(route, after)
  else usage.delete(route)
}

/** Changes to the records within one transaction, which keep the totals in step with them. */
export class Ledger {
  readonly entries
  readonly state: State
  /** The entries whose body must go once the transaction is done. */
  readonly removed = new Map<string, { record?: EntryRecord; cause?: EvictionCause }>()
  /** The entries that were stored or renewed, with the body to write once the transaction is done. */
  readonly written = new Map<string, { record: EntryRecord; body?: Body }>()
  /** The totals may be wrong. */
  damaged = false

  constructor(transaction: Transaction, state: State) {
    this.entries = transaction.objectStore('entries')
    this.state = state
  }

  async get(id: string): Promise<EntryRecord | undefined> {
    const record = await this.entries.get(id)
    if (isRecord(record)) return record
    if (record !== undefined) this.damaged = true
  }

  /** Writes a record as the most recently used. */
  put(record: EntryRecord, replaced: EntryRecord | undefined): void {
    if (replaced) this.#charge(replaced, -1)
    this.#charge(record, 1)
    this.removed.delete(record.id)
    record.rank = ++this.state.rank
    this.#issue(this.entries.put(record))
  }

  /** `found` is what the database holds under that id, if anything. */
  remove(id: string, found: unknown, cause?: EvictionCause): void {
    const record = isRecord(found) ? found : undefined
    if (record) this.#charge(record, -1)
    else if (found !== undefined) this.damaged = true
    this.written.delete(id)
    this.removed.set(id, { record, cause })
    this.#issue(this.entries.delete(id))
  }

  async removeIds(ids: string[], cause?: EvictionCause): Promise<void> {
    await Promise.all([...new Set(ids)].map(async id => this.remove(id, await this.entries.get(id), cause)))
  }

  /** The ids that a target covers. It reads only the ranges of ids and aliases that they can be in. */
  async find(target: Target): Promise<string[]> {
    const found = await Promise.all(
      prefixesOf(target).map(async prefix => {
        const aliasRange = prefix.endsWith(' ') ? prefix.trimEnd() : startingWith(prefix)
        const [ids, aliased] = await Promise.all([
          this.entries.getAllKeys(startingWith(prefix)),
          this.entries.index('alias').getAll(aliasRange),
        ])
        return [
          ...ids.filter(id => covers(target, urlOf(id))),
          ...aliased.filter(({ alias }) => covers(target, alias!)).map(({ id }) => id),
        ]
      }),
    )
    return found.flat()
  }

  /** Removes the least recently used entries, of one route or of all, until the budget holds. */
  async trim(budget: Budget, route: string | undefined, cause: EvictionCause = 'budget'): Promise<void> {
    const { maxBytes = Infinity, maxEntries = Infinity, maxIdleSeconds } = budget
    const isOver = () => {
      const usage = route === undefined ? totalOf(this.state.usage) : this.state.usage.get(route)
      return !!usage && (usage.bytes > maxBytes || usage.entries > maxEntries)
    }
    for (let count = 2; isOver() || maxIdleSeconds !== undefined; count = Math.min(count * 2, 256)) {
      const oldest = await (route === undefined
        ? this.entries.index('rank').getAll(null, count)
        : this.entries.index('route').getAll(IDBKeyRange.bound([route, 0], [route, Infinity]), count))
      if (!oldest.length) return void (this.damaged ||= isOver())
      for (const record of oldest) {
        const over = isOver()
        if (!over && !isIdle(record, budget, Date.now())) return
        this.remove(record.id, record, over ? cause : 'idle')
      }
    }
  }

  #charge(record: EntryRecord, sign: 1 | -1): void {
    const { usage, audit } = this.state
    charge(usage, record, sign)
    if (record.id <= audit.after) charge(audit.usage, record, sign)
  }

  /** A failed request aborts the transaction, which is where it is noticed. */
  #issue(request: Promise<unknown>): void {
    request.catch(ignore)
  }
}

import type { EvictionCause } from '../../../common/events.js'
import { clock } from '../../../common/platform/clock.js'
import { isGroup, type Target } from '../../../common/target.js'
import { MAX_VARIANTS } from '../../policy/vary.js'
import { INVALIDATED, OVERTAKEN, type EntryChange, type NewEntry } from '../entry.js'
import { isLater, type EntryRecord } from '../record.js'
import type { RemovalDetails } from '../store.js'
import { startingWith } from './id-ranges.js'
import type { Transaction } from './transaction.js'

export interface Removal extends RemovalDetails {
  targets: Target[]
  cause: EvictionCause
}

/**
 * Changes that share one transaction. Removals go first: a put that should have come before one is outdated
 * by then, and is refused.
 */
export class Batch {
  /** Has the batch committed as soon as the disk is free, for someone who is waiting. */
  stopGathering!: () => void
  readonly #puts: NewEntry[] = []
  readonly #removedIds = new Map<Removal, string[]>()
  readonly #refusals = new Map<NewEntry, string | undefined>()
  readonly #committed: Promise<Transaction>

  /** A batch sets off its own commit: after `gatherMs` it calls `commit`, which comes back to `applyTo`. */
  constructor(gatherMs: number, commit: (batch: Batch) => Promise<Transaction>) {
    const gathered = new Promise<void>(resolve => {
      this.stopGathering = resolve
    })
    if (gatherMs) clock.setTimeout(this.stopGathering, gatherMs)
    else this.stopGathering()
    this.#committed = gathered.then(() => commit(this))
  }

  get isBurst(): boolean {
    return this.#puts.length > 1
  }

  /** Resolves with why the entry was not stored, if it was not. */
  async put(entry: NewEntry): Promise<string | undefined> {
    this.#puts.push(entry)
    const { written } = await this.#committed
    const refusal = this.#refusals.get(entry)
    if (refusal) return refusal
    if (!written.has(entry.record.id)) return 'there was no room'
  }

  /** Resolves with the ids of the entries removed. */
  async remove(removal: Removal): Promise<string[]> {
    this.#removedIds.set(removal, [])
    this.stopGathering()
    await this.#committed
    return this.#removedIds.get(removal)!
  }

  async applyTo(transaction: Transaction): Promise<void> {
    await this.#applyRemovals(transaction)
    await this.#applyPuts(transaction)
  }

  async #applyRemovals(transaction: Transaction): Promise<void> {
    const { removed, state } = transaction
    const removals = [...this.#removedIds.keys()]
    const searches = removals.flatMap(removal =>
      removal.targets.map(async target => ({ removal, target, covered: await transaction.findIds(target) })),
    )
    for (const { removal, target, covered } of await Promise.all(searches)) {
      const { cause, write, only } = removal
      const records = only ? await Promise.all(covered.map(id => transaction.get(id))) : []
      const ids = covered.filter((id, index) => !removed.has(id) && (!only || only(id, records[index])))
      await transaction.removeIds(ids, { cause, write, group: isGroup(target) ? target.group : undefined })
      this.#removedIds.set(removal, this.#removedIds.get(removal)!.concat(ids))
    }
    if (removals.length) state.stamp = crypto.randomUUID()
  }

  async #applyPuts(transaction: Transaction): Promise<void> {
    const { written, removed } = transaction
    const found = await Promise.all(this.#puts.map(({ record }) => transaction.get(record.id)))
    for (const [index, entry] of this.#puts.entries()) {
      const { key, record, replaces } = entry
      const onDisk = removed.has(record.id) ? undefined : found[index]
      const earlierInBatch = written.get(record.id)
      const existing = earlierInBatch?.record ?? onDisk
      const change = changeFor(entry, existing)
      const isRefused = typeof change === 'string'
      this.#refusals.set(entry, isRefused ? change : undefined)
      if (isRefused) continue
      if (replaces && replaces !== record.id) await transaction.removeIds([replaces], { cause: 'superseded' })
      const isNewVariant = !existing && record.vary.length > 0
      if (isNewVariant) await makeRoomForVariant(transaction, key.prefix)
      transaction.put(change.record, existing)
      written.set(record.id, combine(earlierInBatch, change))
    }
  }
}

/** What to write, or what has gone wrong for a response between the decision to store it and this transaction. */
function changeFor(entry: NewEntry, existing: EntryRecord | undefined): EntryChange | string {
  if (entry.isOutdated()) return INVALIDATED
  if (entry.join) return entry.join(existing)
  return isOvertaken(entry, existing) ? OVERTAKEN : entry
}

/** A change without a body adds to the one before it, which is not on disk yet either. */
function combine(earlier: EntryChange | undefined, change: EntryChange): EntryChange {
  if (!earlier || change.body) return change
  const pieces = [earlier, change].flatMap(each => each.pieces ?? [])
  return { record: change.record, body: earlier.body, pieces }
}

/** Evicts a key's least recently used variants, if it has all that it may. */
async function makeRoomForVariant(transaction: Transaction, prefix: string): Promise<void> {
  const variants = await transaction.entries.getAll(startingWith(prefix))
  const latestFirst = variants.sort((a, b) => b.rank - a.rank).map(({ id }) => id)
  await transaction.removeIds(latestFirst.slice(MAX_VARIANTS - 1), { cause: 'budget' })
}

function isOvertaken({ record, body }: NewEntry, existing: EntryRecord | undefined): boolean {
  // A renewal needs the very body that the server confirmed, and must not forget pieces that have come since.
  if (!body) return existing?.mark !== record.mark || existing.bodyBytes !== record.bodyBytes
  return !!existing && isLater(existing, record)
}

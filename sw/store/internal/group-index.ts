import type { GroupTarget } from '../../../common/target.js'
import { markHandled } from '../../../common/waiting.js'
import { isRecord, type EntryRecord } from '../record.js'
import type { State } from '../state.js'
import type { Grouping } from '../store.js'
import type { DatabaseTransaction, GroupRow } from './database.js'
import { after } from './id-ranges.js'

const RECORDS_PER_READ = 500

/** An array sorts after any string, so this range holds every row that begins so. */
const rowsOf = (...start: string[]) => IDBKeyRange.bound(start, [...start, []])

/**
 * Finds a group's entries without reading the others, within one transaction. Its rows lie beside the state record, as
 * an index of IndexedDB's own would take a new version of the database, which no earlier release could open.
 *
 * Such a release does not keep the rows up, and other routes would make other ones. So the state notes for which
 * moment they hold. If anything has changed since, they are dropped, and built again when they are next needed.
 */
export class GroupIndex {
  readonly #transaction: DatabaseTransaction
  readonly #rows
  readonly #state: State
  readonly #grouping: Grouping
  #isKept: boolean
  #built: Promise<void> | undefined

  constructor(transaction: DatabaseTransaction, state: State, grouping: Grouping) {
    this.#transaction = transaction
    this.#rows = transaction.objectStore('state')
    this.#state = state
    this.#grouping = grouping
    const isEmpty = state.rank === 0
    const isCurrent = state.groupsIndexedAt === this.#moment()
    const mayHaveRows = isEmpty || state.groupsIndexedAt !== undefined
    if (!isCurrent && mayHaveRows) markHandled(this.#rows.delete(IDBKeyRange.lowerBound([])))
    this.#isKept = isCurrent || isEmpty
  }

  add(record: EntryRecord): void {
    for (const row of this.#rowsFor(record)) markHandled(this.#rows.put(null, row))
  }

  delete(record: EntryRecord): void {
    for (const row of this.#rowsFor(record)) markHandled(this.#rows.delete(row))
  }

  /** The ids of the group's entries. Its rows go, also any that a damaged record has left, so the entries must follow. */
  async take({ group, origin }: GroupTarget): Promise<string[]> {
    if (!this.#isKept) this.#built = this.#build()
    await this.#built
    const range = origin ? rowsOf(group, origin) : rowsOf(group)
    const rows = (await this.#rows.getAllKeys(range)) as GroupRow[]
    if (rows.length) markHandled(this.#rows.delete(range))
    return rows.map(([, , id]) => id)
  }

  /** To be called after the transaction's last change. */
  finish(): void {
    this.#state.groupsIndexedAt = this.#isKept ? this.#moment() : undefined
  }

  async #build(): Promise<void> {
    this.#isKept = true
    const entries = this.#transaction.objectStore('entries')
    let lastId: string | undefined = ''
    while (lastId !== undefined) {
      const records: EntryRecord[] = await entries.getAll(after(lastId), RECORDS_PER_READ)
      for (const record of records.filter(isRecord)) this.add(record)
      lastId = records[RECORDS_PER_READ - 1]?.id
    }
  }

  #rowsFor(record: EntryRecord): GroupRow[] {
    if (!this.#isKept) return []
    return this.#grouping.ofRecord(record).map(({ group, origin }) => [group, origin, record.id])
  }

  /** In every release, each put changes the rank, and each invalidation or erasure the stamp. */
  #moment(): string {
    return `${this.#state.rank} ${this.#state.stamp} ${this.#grouping.version}`
  }
}

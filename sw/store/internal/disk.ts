import { nameOf } from '../../../common/names.js'
import { markHandled, whenEnded } from '../../../common/waiting.js'
import { isQuotaError } from '../quota.js'
import type { EntryRecord } from '../record.js'
import { totalOf, type State } from '../state.js'
import type { Eviction, Grouping } from '../store.js'
import { Bodies } from './bodies.js'
import { Connection, type DatabaseWork } from './connection.js'
import { damageError, emptyState, isState, type Database, type DatabaseTransaction } from './database.js'
import { Transaction } from './transaction.js'

export interface DiskObserver {
  /** Runs first in each transaction. `isForeign` says that another worker has changed the store. */
  onTransaction(transaction: Transaction, isForeign: boolean): Promise<void>
  /** An entry is no longer what it was. Without an id, none is. */
  onChanged(id?: string): void
  /** The database was taken away, perhaps to be deleted. */
  onClosed(): void
  onEvicted(record: EntryRecord, eviction: Eviction): void
  onFault(error: unknown, id?: string): void
}

type Work = (transaction: Transaction) => Promise<unknown>

const MAX_EVICTIONS_FOR_QUOTA = 1000

/** For an attempt to recover from a fault that has been reported. If it fails too, that says nothing new. */
const tryToRecover = (recovery: Promise<unknown>) => whenEnded(recovery)

/**
 * IndexedDB and Cache Storage, changed one step at a time. Records go first, in one transaction that also lists
 * as `unsettled` the ids whose bodies must follow. So wherever the worker dies, each entry's record and body
 * either agree, or are a miss and on that list.
 */
export class Disk {
  readonly bodies: Bodies
  /** The stamp of the state as this worker last left it. */
  stamp: string | undefined
  readonly #connection: Connection
  readonly #grouping: Grouping
  readonly #observer: DiskObserver
  /** Listed ids whose bodies have followed. The next transaction takes them off the list. */
  readonly #settled = new Set<string>()
  #queue: Promise<unknown> = Promise.resolve()

  constructor(scope: string, grouping: Grouping, observer: DiskObserver) {
    this.bodies = new Bodies(nameOf(scope, 'bodies'), nameOf(scope, 'staging'))
    this.#grouping = grouping
    this.#observer = observer
    this.#connection = new Connection(nameOf(scope, 'records'), () => this.#onClosed(), observer.onFault)
  }

  use<T>(work: DatabaseWork<T>): Promise<T> {
    return this.#connection.use(work)
  }

  /** Runs jobs one after another. `change` and `recreate` may be called only from one. */
  enqueue<T>(job: () => Promise<T>): Promise<T> {
    const done = this.#queue.then(job)
    this.#queue = whenEnded(done)
    return done
  }

  /** Commits `work` on the records, then writes the bodies. `written` keeps only what was really stored. */
  async change(work?: Work): Promise<Transaction> {
    const transaction = await this.#commitRecords(work).catch(async (error: unknown) => {
      if (!isQuotaError(error)) throw error
      this.#observer.onFault(error)
      await tryToRecover(this.#makeRoom(0))
      return this.#commitRecords(work)
    })
    await this.#updateBodies(transaction)
    return transaction
  }

  /** Replaces the database with an empty one, which also gives back the quota that its logs had taken. */
  async recreate(): Promise<void> {
    await this.#connection.deleteDatabase()
    await this.change()
  }

  #onClosed(): void {
    // Calls in flight are outdated now, so that later ones need not be when the loss shows.
    this.stamp = undefined
    this.#observer.onClosed()
    this.#observer.onChanged()
    this.#observer.onFault(new DOMException('The database was closed', 'InvalidStateError'))
  }

  #commitRecords(work?: Work): Promise<Transaction> {
    return this.use(async database => {
      const opened = openTransaction(database)
      const state = await opened.objectStore('state').get('state')
      if (isState(state)) return this.#run(opened, state, work)
      // With the state goes the knowledge of whose data this is, so the store starts afresh.
      this.#observer.onChanged()
      const hadBodies = await this.bodies.clear()
      if (hadBodies) this.#observer.onFault(damageError('The records were lost, so the store was emptied'))
      return this.#run(openTransaction(database), undefined, work)
    })
  }

  /** Without a state, it first empties the database. */
  async #run(opened: DatabaseTransaction, found: State | undefined, work?: Work): Promise<Transaction> {
    const state = found ?? emptyState()
    const transaction = new Transaction(opened, state, this.#grouping)
    try {
      if (!found) await transaction.entries.clear()
      const isForeign = this.stamp !== undefined && this.stamp !== state.stamp
      await this.#observer.onTransaction(transaction, isForeign)
      await work?.(transaction)
      const stillUnsettled = state.unsettled.filter(id => !this.#settled.has(id))
      state.unsettled = [...new Set([...stillUnsettled, ...changedIds(transaction)])]
      if (transaction.foundDamage) state.audit = emptyState().audit
      transaction.groups.finish()
      await opened.objectStore('state').put(state, 'state')
      await opened.done
    } catch (error) {
      abort(opened)
      throw opened.error ?? error
    }
    this.stamp = state.stamp
    this.#settled.clear()
    if (transaction.foundDamage) this.#observer.onFault(damageError('A record was damaged'))
    return transaction
  }

  /** Writes and deletes the bodies of a transaction that is done. A record whose body fails is removed again. */
  async #updateBodies(transaction: Transaction): Promise<void> {
    const { removed, written } = transaction
    const ids = changedIds(transaction)
    if (!ids.length) return
    for (const { record, eviction } of removed.values()) {
      if (record && eviction) this.#observer.onEvicted(record, eviction)
    }

    const failures = await this.#writeBodies(ids, transaction)
    const overQuota = ids.filter(id => isQuotaError(failures.get(id)))
    if (overQuota.length) {
      const neededBytes = overQuota.reduce((sum, id) => sum + (written.get(id)?.record.bytes ?? 0), 0)
      await tryToRecover(this.#makeRoom(neededBytes, written))
      const failedAgain = await this.#writeBodies(overQuota, transaction)
      for (const id of overQuota) {
        if (!failedAgain.has(id)) failures.delete(id)
      }
    }

    const withoutBody = ids.filter(id => failures.has(id) && written.has(id))
    for (const id of withoutBody) written.delete(id)
    for (const id of ids) {
      if (!failures.has(id)) this.#settled.add(id)
      this.#observer.onChanged(id)
    }
    if (withoutBody.length) await tryToRecover(this.#remove(withoutBody))
  }

  /** Reports what fails, and resolves with those errors by id. */
  async #writeBodies(ids: string[], { written, dropped }: Transaction): Promise<Map<string, unknown>> {
    const failures = new Map<string, unknown>()
    const isRenewal = (id: string) => {
      const change = written.get(id)
      return !!change && !change.body && !change.pieces?.length
    }
    const opening = this.bodies.open()
    markHandled(opening)
    const writeOne = async (id: string) => {
      try {
        const bodyWriter = await opening
        for (const record of dropped) {
          if (record.id === id) await bodyWriter.deletePieces(record)
        }
        const change = written.get(id)
        if (change) await bodyWriter.put(change)
        else await bodyWriter.delete(id)
      } catch (error) {
        this.#observer.onFault(error, id)
        failures.set(id, error)
      }
    }
    await Promise.all(ids.filter(id => !isRenewal(id)).map(writeOne))
    return failures
  }

  /** Evicts a quarter of the store, or twice what is needed. */
  async #makeRoom(neededBytes: number, spared?: Map<string, unknown>): Promise<void> {
    const [state, oldest] = await this.use(database =>
      Promise.all([
        database.get('state', 'state'),
        database.getAllFromIndex('entries', 'rank', null, MAX_EVICTIONS_FOR_QUOTA),
      ]),
    )
    let bytesToFree = Math.max(2 * neededBytes, totalOf(state!.usage).bytes / 4)
    const ids: string[] = []
    for (const { id, bytes } of oldest) {
      if (bytesToFree <= 0 || spared?.has(id)) continue
      ids.push(id)
      bytesToFree -= bytes
    }
    try {
      await this.#remove(ids, { cause: 'quota' })
    } catch {
      // A transaction takes room too. Death after this leaves records without bodies, for the audit to find.
      const bodyWriter = await this.bodies.open()
      await Promise.all(ids.map(id => bodyWriter.delete(id)))
      await this.#remove(ids, { cause: 'quota' })
    }
  }

  async #remove(ids: string[], eviction?: Eviction): Promise<void> {
    const committed = await this.#commitRecords(transaction => transaction.removeIds(ids, eviction))
    await this.#updateBodies(committed)
  }
}

const changedIds = ({ removed, written }: Transaction) => [...removed.keys(), ...written.keys()]

function openTransaction(database: Database): DatabaseTransaction {
  const opened = database.transaction(['entries', 'state'], 'readwrite', { durability: 'relaxed' })
  markHandled(opened.done)
  return opened
}

function abort(transaction: DatabaseTransaction): void {
  try {
    transaction.abort()
  } catch {
    // It has ended already.
  }
}

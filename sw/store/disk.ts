import { deleteDB } from 'idb'
import type { EvictionCause } from '../../common/events.js'
import { nameOf } from '../../common/names.js'
import { ignore, within } from '../../common/waiting.js'
import { Bodies } from './bodies.js'
import { emptyState, isState, openDatabase, type Database, type State } from './database.js'
import { Ledger, totalOf } from './ledger.js'
import { LAST_PATIENCE_MS, PATIENCE_MS, stalledError } from './patience.js'
import type { EntryRecord } from './record.js'

export const damageError = (what: string): Error => new DOMException(what, 'DataError')

export interface DiskObserver {
  /** Runs first in each transaction. `foreign` says that someone else has changed the store. */
  prepare(ledger: Ledger, foreign: boolean): Promise<void>
  /** An entry is no longer what it was. Without an id, none is. */
  changed(id?: string): void
  /** The database was taken away, perhaps to be deleted. */
  closed(): void
  evicted(record: EntryRecord, cause: EvictionCause): void
  fault(error: unknown, id?: string): void
}

const isQuotaError = (error: unknown) => (error as Error | undefined)?.name === 'QuotaExceededError'

/**
 * The two stores, changed one step at a time. Records go first, in one transaction that also lists the
 * ids whose bodies must follow. Death at any point leaves pairs that agree, or that miss and are listed.
 */
export class Disk {
  readonly bodies: Bodies
  /** The stamp of the state as this worker last left it. */
  stamp: string | undefined
  readonly #name: string
  readonly #observer: DiskObserver
  /** Listed ids whose bodies have followed. The next transaction strikes them off. */
  readonly #settled = new Set<string>()
  #database: Promise<Database> | undefined
  #queue: Promise<unknown> = Promise.resolve()

  constructor(scope: string, observer: DiskObserver) {
    this.bodies = new Bodies(nameOf(scope, 'bodies'), nameOf(scope, 'staging'))
    this.#name = nameOf(scope, 'records')
    this.#observer = observer
  }

  /** Runs `work` on the database, which is reopened if it has been closed. */
  async use<T>(work: (database: Database) => Promise<T>, retry = true): Promise<T> {
    const opening = (this.#database ??= this.#open())
    try {
      return await work(await opening)
    } catch (error) {
      const closed = ['InvalidStateError', 'UnknownError'].includes((error as Error).name)
      if (closed && this.#database === opening) this.#database = undefined
      if (!closed || !retry) throw error
      this.#observer.fault(error)
      return this.use(work, false)
    }
  }

  /** Runs jobs one after another. `change` may be called only from one. */
  enqueue<T>(job: () => Promise<T>): Promise<T> {
    const done = this.#queue.then(job)
    this.#queue = done.catch(ignore)
    return done
  }

  /** Commits `work`, then brings the bodies in line. `ledger.written` keeps only what was really stored. */
  async change(work?: (ledger: Ledger) => Promise<unknown> | void): Promise<Ledger> {
    const ledger = await this.#commit(work).catch(async (error: unknown) => {
      if (!isQuotaError(error)) throw error
      this.#observer.fault(error)
      await this.#makeRoom(0).catch(ignore)
      return this.#commit(work)
    })
    await this.#settle(ledger)
    return ledger
  }

  /** Replaces the database with an empty one, which also gives back the quota that its logs had taken. */
  async recreate(): Promise<void> {
    await this.use(async database => database.close())
    this.#database = undefined
    await within(deleteDB(this.#name), PATIENCE_MS)
    await this.change()
  }

  #open(): Promise<Database> {
    const forget = () => {
      if (this.#database === opening) this.#database = undefined
    }
    const closed = () => {
      forget()
      // Calls in flight are outdated now, so that later ones need not be when the loss shows.
      this.stamp = undefined
      this.#observer.closed()
      this.#observer.changed()
      this.#observer.fault(new DOMException('The database was closed', 'InvalidStateError'))
    }
    const opening = within(openDatabase(this.#name, closed), LAST_PATIENCE_MS).then(
      database => database ?? Promise.reject(stalledError()),
    )
    opening.catch(forget)
    return opening
  }

  #commit(work?: (ledger: Ledger) => Promise<unknown> | void): Promise<Ledger> {
    return this.use(async database => {
      let state: State | undefined
      for (let lost = false; ; lost = true) {
        const transaction = database.transaction(['entries', 'state'], 'readwrite', { durability: 'relaxed' })
        transaction.done.catch(ignore)
        const states = transaction.objectStore('state')
        state = lost ? emptyState() : await states.get('state')
        if (!isState(state)) {
          // With the state goes the knowledge of whose data this is, so the store starts afresh.
          this.#observer.changed()
          if (await this.bodies.clear())
            this.#observer.fault(damageError('The records were lost, so the store was emptied'))
          continue
        }
        const ledger = new Ledger(transaction, state)
        try {
          if (lost) await ledger.entries.clear()
          await this.#observer.prepare(ledger, this.stamp !== undefined && this.stamp !== state.stamp)
          await work?.(ledger)
          const unsettled = state.unsettled.filter(id => !this.#settled.has(id))
          state.unsettled = [...new Set([...unsettled, ...ledger.removed.keys(), ...ledger.written.keys()])]
          if (ledger.damaged) state.audit = emptyState().audit
          await states.put(state, 'state')
          await transaction.done
        } catch (error) {
          try {
            transaction.abort()
          } catch {
            // It has ended already.
          }
          throw transaction.error ?? error
        }
        this.stamp = state.stamp
        this.#settled.clear()
        if (ledger.damaged) this.#observer.fault(damageError('A record was damaged'))
        return ledger
      }
    })
  }

  async #settle({ removed, written }: Ledger): Promise<void> {
    const ids = [...removed.keys(), ...written.keys()]
    if (!ids.length) return
    for (const { record, cause } of removed.values())
      if (record && cause) this.#observer.evicted(record, cause)

    /** Resolves with the ids that the quota refused. */
    const follow = async (pending: string[]) => {
      const cache = this.bodies.open()
      const refused: string[] = []
      await Promise.all(
        pending.map(async id => {
          try {
            const { record, body } = written.get(id) ?? {}
            if (!record) await (await cache).delete(id)
            else if (body) await (await cache).put(record, body)
            followed.add(id)
          } catch (error) {
            this.#observer.fault(error, id)
            if (isQuotaError(error)) refused.push(id)
          }
        }),
      )
      return refused
    }
    const followed = new Set<string>()
    const refused = await follow(ids)
    if (refused.length) {
      await this.#makeRoom(
        refused.reduce((sum, id) => sum + (written.get(id)?.record.bytes ?? 0), 0),
        written,
      ).catch(ignore)
      await follow(refused)
    }
    for (const id of followed) this.#settled.add(id)
    const failed = ids.filter(id => !followed.has(id) && written.delete(id))
    for (const id of ids) this.#observer.changed(id)
    if (failed.length) await this.#drop(failed).catch(ignore)
  }

  /** Evicts a quarter of the store, or twice what is needed. */
  async #makeRoom(neededBytes: number, spared?: Map<string, unknown>): Promise<void> {
    const [state, oldest] = await this.use(database =>
      Promise.all([database.get('state', 'state'), database.getAllFromIndex('entries', 'rank', null, 1000)]),
    )
    let owedBytes = Math.max(2 * neededBytes, totalOf(state!.usage).bytes / 4)
    const ids: string[] = []
    for (const { id, bytes } of oldest) {
      if (owedBytes <= 0 || spared?.has(id)) continue
      ids.push(id)
      owedBytes -= bytes
    }
    await this.#drop(ids, 'quota').catch(async () => {
      // A transaction takes room too. Death after this leaves records without bodies, for the audit to find.
      const cache = await this.bodies.open()
      await Promise.all(ids.map(id => cache.delete(id)))
      await this.#drop(ids, 'quota')
    })
  }

  async #drop(ids: string[], cause?: EvictionCause): Promise<void> {
    await this.#settle(await this.#commit(ledger => ledger.removeIds(ids, cause)))
  }
}

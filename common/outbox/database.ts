import {
  openDB,
  type DBSchema,
  type IDBPDatabase,
  type IDBPObjectStore,
  type IDBPTransaction,
  type StoreNames,
} from 'idb'
import { outboxName } from './names.js'
import type { StoredBody, StoredWrite } from './stored-write.js'
import type { UserNote } from './user.js'

const FORMAT = 1

interface Schema extends DBSchema {
  writes: { key: number; value: StoredWrite; indexes: { id: string; queue: [owner: string, queue: string] } }
  /** Apart from the writes, so that neither a list nor a try's record handles them. */
  bodies: { key: number; value: StoredBody }
  state: { key: 'user'; value: UserNote }
}

type Database = IDBPDatabase<Schema>
export type StoreName = StoreNames<Schema>
export type ObjectStore<Name extends StoreName> = IDBPObjectStore<Schema, Name[], Name, 'readwrite'>
/** Either reading alone, or the durability of a change. */
export type Access = 'readonly' | 'relaxed' | 'strict'
export type Work<Name extends StoreName, T> = (
  transaction: IDBPTransaction<Schema, Name[], 'readwrite'>,
) => Promise<T>

/** The connection to the outbox's database. Transactions begin in the order of the calls. */
export class OutboxDatabase {
  readonly #scope: Promise<string> | string
  readonly #underWay = new Set<{ abort(): void }>()
  #connecting: Promise<Database> | undefined
  #resumed: Promise<void> | undefined
  #resume = () => {}

  constructor(scope: Promise<string> | string) {
    this.#scope = scope
  }

  /** Resolves once the transaction is done. `work` may run more than once, but not after `signal` is aborted. */
  async transact<Name extends StoreName, T>(
    names: Name[],
    access: Access,
    work: Work<Name, T>,
    signal?: AbortSignal,
  ): Promise<T> {
    this.#connecting ??= this.#connect()
    const connecting = this.#connecting
    const database = await connecting
    while (this.#resumed) await this.#resumed
    signal?.throwIfAborted()
    try {
      const done = await this.#run(database, names, access, work)
      if (done) return done.result
    } catch (error) {
      // The connection may be lost. Safari does not always tell.
      const isLost = ['InvalidStateError', 'UnknownError'].includes((error as Error | null)?.name ?? '')
      if (isLost && this.#connecting === connecting) this.#connecting = undefined
      throw error
    }
    return this.transact(names, access, work, signal)
  }

  /** A frozen page's transactions would hold up every other tab's. They are undone, and run again after `resume`. */
  freeze(): void {
    this.#resumed ??= new Promise(resolve => {
      this.#resume = resolve
    })
    for (const transaction of this.#underWay) {
      try {
        transaction.abort()
        this.#underWay.delete(transaction)
      } catch {
        // It is being committed, for which the browser does not need the page.
      }
    }
  }

  resume(): void {
    this.#resumed = undefined
    this.#resume()
  }

  /** Resolves with nothing if `freeze` has undone the work. */
  async #run<Name extends StoreName, T>(
    database: Database,
    names: Name[],
    access: Access,
    work: Work<Name, T>,
  ) {
    // One type serves for all work. A change in a transaction that only reads would throw.
    const transaction =
      access === 'readonly'
        ? database.transaction(names, access as 'readwrite')
        : database.transaction(names, 'readwrite', { durability: access })
    const { done } = transaction
    this.#underWay.add(transaction)
    try {
      const [result] = await Promise.all([work(transaction), done])
      return { result }
    } catch (error) {
      // The requests fail with a bare `AbortError`, and only the transaction knows why.
      if (this.#underWay.has(transaction)) throw transaction.error ?? error
    } finally {
      this.#underWay.delete(transaction)
    }
  }

  async #connect(): Promise<Database> {
    const forget = () => {
      this.#connecting = undefined
    }
    try {
      const database: Database = await openDB<Schema>(outboxName(await this.#scope), FORMAT, {
        upgrade(created) {
          const writes = created.createObjectStore('writes', { keyPath: 'order', autoIncrement: true })
          writes.createIndex('id', 'id', { unique: true })
          writes.createIndex('queue', ['owner', 'queue'])
          created.createObjectStore('bodies')
          created.createObjectStore('state')
        },
        blocking() {
          forget()
          database.close()
        },
        terminated: forget,
      })
      return database
    } catch (cause) {
      forget()
      if ((cause as Error).name !== 'VersionError') throw cause
      throw new Error('The outbox was written by a newer release of Freshet. Reload the page', { cause })
    }
  }
}

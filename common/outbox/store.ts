import { openDB, type DBSchema, type IDBPDatabase } from 'idb'
import { outboxName } from './names.js'
import type { NewWrite, StoredBody, StoredWrite } from './stored-write.js'
import { NO_USER, type UserNote } from './user.js'

const FORMAT = 1

interface Schema extends DBSchema {
  writes: { key: number; value: StoredWrite; indexes: { id: string; queue: [owner: string, queue: string] } }
  /** Apart from the writes, so that neither a list nor a try's record handles them. */
  bodies: { key: number; value: StoredBody }
  state: { key: 'user'; value: UserNote }
}

type Database = IDBPDatabase<Schema>

/** Returns the write as it is to be, or nothing to leave it as it is. */
export type Change = (write: StoredWrite) => StoredWrite | undefined

const STRICT = { durability: 'strict' } as const
/** For what follows from a try. If a power cut loses it, the write is sent again, with the same key. */
const RELAXED = { durability: 'relaxed' } as const

/** An array sorts after every string. */
const queuesOf = (owner: string) => IDBKeyRange.bound([owner], [owner, []])

/** The outbox's database. Its methods take effect in the order of their calls. */
export class OutboxStore {
  readonly #scope: Promise<string> | string
  #opening: Promise<Database> | undefined

  constructor(scope: Promise<string> | string) {
    this.#scope = scope
  }

  add(write: NewWrite, body: StoredBody | undefined): Promise<void> {
    return this.#use(async database => {
      const transaction = database.transaction(['writes', 'bodies'], 'readwrite', STRICT)
      async function addBoth() {
        const order = await transaction.objectStore('writes').add(write as StoredWrite)
        if (body) await transaction.objectStore('bodies').add(body, order)
      }
      try {
        await Promise.all([addBoth(), transaction.done])
      } catch (error) {
        // The requests fail with a bare `AbortError`, and only the transaction knows why.
        throw transaction.error ?? error
      }
    })
  }

  isEmpty(): Promise<boolean> {
    return this.#use(async database => !(await database.getAllKeys('writes', null, 1)).length)
  }

  find(id: string): Promise<StoredWrite | undefined> {
    return this.#use(database => database.getFromIndex('writes', 'id', id))
  }

  /** Oldest first. */
  async list(owner: string): Promise<StoredWrite[]> {
    const writes = await this.#use(database => database.getAllFromIndex('writes', 'queue', queuesOf(owner)))
    return writes.sort((one, other) => one.order - other.order)
  }

  /** The first write of each of the owner's queues, oldest first. */
  heads(owner: string): Promise<StoredWrite[]> {
    return this.#use(async database => {
      const index = database.transaction('writes').store.index('queue')
      const heads: StoredWrite[] = []
      let cursor = await index.openCursor(queuesOf(owner))
      while (cursor) {
        heads.push(cursor.value)
        // This key follows all of the queue's. `nextunique` would step through them.
        cursor = await cursor.continue([owner, `${cursor.value.queue}\0`])
      }
      return heads.sort((one, other) => one.order - other.order)
    })
  }

  /** The first write of a queue. */
  head(owner: string, queue: string): Promise<StoredWrite | undefined> {
    return this.#use(database => database.getFromIndex('writes', 'queue', [owner, queue]))
  }

  body({ order }: StoredWrite): Promise<StoredBody | undefined> {
    return this.#use(database => database.get('bodies', order))
  }

  /** Resolves with the changed write, or with nothing if it is gone or was left as it is. */
  change({ order }: StoredWrite, change: Change): Promise<StoredWrite | undefined> {
    return this.#use(async database => {
      const { store, done } = database.transaction('writes', 'readwrite', RELAXED)
      async function apply() {
        const found = await store.get(order)
        const changed = found && change(found)
        if (changed) await store.put(changed)
        return changed
      }
      const [changed] = await Promise.all([apply(), done])
      return changed
    })
  }

  removeDelivered(write: StoredWrite): Promise<void> {
    return this.#remove(write, RELAXED)
  }

  discard(write: StoredWrite): Promise<void> {
    return this.#remove(write, STRICT)
  }

  async user(): Promise<UserNote> {
    return (await this.#use(database => database.get('state', 'user'))) ?? NO_USER
  }

  changeUser(change: (note: UserNote) => UserNote): Promise<void> {
    return this.#use(async database => {
      const { store, done } = database.transaction('state', 'readwrite', STRICT)
      const apply = async () => store.put(change((await store.get('user')) ?? NO_USER), 'user')
      await Promise.all([apply(), done])
    })
  }

  #remove({ order }: StoredWrite, options: IDBTransactionOptions): Promise<void> {
    return this.#use(async database => {
      const transaction = database.transaction(['writes', 'bodies'], 'readwrite', options)
      const write = transaction.objectStore('writes').delete(order)
      const body = transaction.objectStore('bodies').delete(order)
      await Promise.all([write, body, transaction.done])
    })
  }

  async #use<T>(work: (database: Database) => Promise<T>): Promise<T> {
    this.#opening ??= this.#open()
    const opening = this.#opening
    try {
      return await work(await opening)
    } catch (error) {
      // The connection may be lost. Safari does not always tell.
      const isLost = ['InvalidStateError', 'UnknownError'].includes((error as Error | null)?.name ?? '')
      if (isLost && this.#opening === opening) this.#opening = undefined
      throw error
    }
  }

  async #open(): Promise<Database> {
    const forget = () => {
      this.#opening = undefined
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

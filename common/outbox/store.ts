import type { Access, ObjectStore, OutboxDatabase, StoreName, Work } from './database.js'
import type { NewWrite, StoredBody, StoredWrite } from './stored-write.js'
import { NO_USER, type UserNote } from './user.js'

/** Returns the write as it is to be, or nothing to leave it as it is. */
export type Change = (write: StoredWrite) => StoredWrite | undefined

export interface WriteWithBody {
  write: StoredWrite
  body: StoredBody | undefined
}

type Queue = Pick<StoredWrite, 'owner' | 'queue'>

const MAX_READ_AHEAD_BYTES = 2 ** 20

/** An array sorts after every string. */
const queuesOf = (owner: string) => IDBKeyRange.bound([owner], [owner, []])

/**
 * What the outbox keeps on disk. What follows from a try has relaxed durability: if a power cut loses it, the write is
 * sent again, with the same key.
 */
export class OutboxStore {
  readonly #database: OutboxDatabase
  readonly #signal: AbortSignal | undefined

  constructor(database: OutboxDatabase, signal?: AbortSignal) {
    this.#database = database
    this.#signal = signal
  }

  /** The same store, for someone who may use it only until the signal is aborted. */
  until(signal: AbortSignal): OutboxStore {
    return new OutboxStore(this.#database, signal)
  }

  add(write: NewWrite, body: StoredBody | undefined): Promise<void> {
    return this.#use(['writes', 'bodies'], 'strict', async transaction => {
      const order = await transaction.objectStore('writes').add(write as StoredWrite)
      if (body) await transaction.objectStore('bodies').add(body, order)
    })
  }

  async isEmpty(): Promise<boolean> {
    const orders = await this.#useOne('writes', 'readonly', store => store.getAllKeys(null, 1))
    return !orders.length
  }

  find(id: string): Promise<StoredWrite | undefined> {
    return this.#useOne('writes', 'readonly', store => store.index('id').get(id))
  }

  /** Oldest first. */
  async list(owner: string): Promise<StoredWrite[]> {
    const writes = await this.#useOne('writes', 'readonly', store =>
      store.index('queue').getAll(queuesOf(owner)),
    )
    return writes.sort((one, other) => one.order - other.order)
  }

  /** The first write of each of the owner's queues, oldest first. */
  heads(owner: string): Promise<StoredWrite[]> {
    return this.#useOne('writes', 'readonly', async store => {
      const heads: StoredWrite[] = []
      let cursor = await store.index('queue').openCursor(queuesOf(owner))
      while (cursor) {
        heads.push(cursor.value)
        // This key follows all of the queue's. `nextunique` would step through them.
        cursor = await cursor.continue([owner, `${cursor.value.queue}\0`])
      }
      return heads.sort((one, other) => one.order - other.order)
    })
  }

  /** The first write of a queue, and up to `maxCount` in all, as far as their bodies are small. */
  readQueue({ owner, queue }: Queue, maxCount: number): Promise<WriteWithBody[]> {
    return this.#use(['writes', 'bodies'], 'readonly', async transaction => {
      const writes = await transaction.objectStore('writes').index('queue').getAll([owner, queue], maxCount)
      const bodies = transaction.objectStore('bodies')
      const withBody = async (write: StoredWrite) => ({ write, body: await bodies.get(write.order) })
      return Promise.all(withinReadAhead(writes).map(withBody))
    })
  }

  /** Resolves with the changed write, or with nothing if it is gone or was left as it is. */
  change({ order }: StoredWrite, change: Change): Promise<StoredWrite | undefined> {
    return this.#useOne('writes', 'relaxed', async store => {
      const found = await store.get(order)
      const changed = found && change(found)
      if (changed) await store.put(changed)
      return changed
    })
  }

  removeDelivered(writes: StoredWrite[]): Promise<void> {
    return this.#remove(writes, 'relaxed')
  }

  discard(write: StoredWrite): Promise<void> {
    return this.#remove([write], 'strict')
  }

  async user(): Promise<UserNote> {
    return (await this.#useOne('state', 'readonly', store => store.get('user'))) ?? NO_USER
  }

  changeUser(change: (note: UserNote) => UserNote): Promise<void> {
    return this.#useOne('state', 'strict', async store => {
      const saved = await store.get('user')
      await store.put(change(saved ?? NO_USER), 'user')
    })
  }

  async #remove(writes: StoredWrite[], access: Access): Promise<void> {
    await this.#use(['writes', 'bodies'], access, transaction => {
      const stores = [transaction.objectStore('writes'), transaction.objectStore('bodies')]
      return Promise.all(stores.flatMap(store => writes.map(({ order }) => store.delete(order))))
    })
  }

  #use<Name extends StoreName, T>(names: Name[], access: Access, work: Work<Name, T>): Promise<T> {
    return this.#database.transact(names, access, work, this.#signal)
  }

  #useOne<Name extends StoreName, T>(
    name: Name,
    access: Access,
    work: (store: ObjectStore<Name>) => Promise<T>,
  ) {
    return this.#use([name], access, transaction => work(transaction.objectStore(name)))
  }
}

function withinReadAhead(writes: StoredWrite[]): StoredWrite[] {
  let bytes = 0
  return writes.filter(({ bodyBytes }, index) => {
    bytes += bodyBytes
    return index === 0 || bytes <= MAX_READ_AHEAD_BYTES
  })
}

import { whenEnded, within } from '../../../common/waiting.js'
import type { NewEntry } from '../entry.js'
import type { Key } from '../record.js'
import { STORAGE_TIMEOUT_MS, storageTimeoutError } from '../storage-timeout.js'
import { Batch } from './batch.js'
import type { Disk } from './disk.js'
import type { Maintenance } from './maintenance.js'
import type { Transaction } from './transaction.js'

interface PendingChange {
  affects(key: Key): boolean
  ended: Promise<unknown>
}

/** A transaction costs about as much as storing a small body, so a page's burst of misses shares a few. */
const GATHER_MS = 50

/** The puts and removals that are not on disk yet. It gathers them in batches, and lets lookups wait for them. */
export class PendingChanges {
  readonly #disk: Disk
  readonly #maintenance: Maintenance
  readonly #pending = new Set<PendingChange>()
  readonly #unsaved = new Set<NewEntry>()
  #batch: Batch | undefined
  #isInBurst = false

  constructor(disk: Disk, maintenance: Maintenance) {
    this.#disk = disk
    this.#maintenance = maintenance
  }

  /** The batch that a change made now goes into. It stays open until the disk is free for it. */
  openBatch(): Batch {
    const gatherMs = this.#isInBurst ? GATHER_MS : 0
    this.#batch ??= new Batch(gatherMs, batch => this.#disk.enqueue(() => this.#commit(batch)))
    return this.#batch
  }

  /** Resolves with why the entry was not stored, if it was not. */
  put(entry: NewEntry): Promise<string | undefined> {
    this.#unsaved.add(entry)
    const stored = this.openBatch().put(entry)
    return stored.finally(() => this.#unsaved.delete(entry))
  }

  /** The entries that a lookup would find, though they are still on their way to the disk. */
  unsaved(): NewEntry[] {
    return [...this.#unsaved].filter(entry => !entry.isOutdated())
  }

  /** Has lookups of the keys that a change affects wait until it has ended. */
  track<T>(change: Promise<T>, affects: (key: Key) => boolean): Promise<T> {
    const pending = { affects, ended: whenEnded(change) }
    this.#pending.add(pending)
    void pending.ended.then(() => this.#pending.delete(pending))
    return change
  }

  /** If changes affect the key, a promise of their end. It rejects if they take too long. */
  affecting(key: Key): Promise<void> | undefined {
    const changes = [...this.#pending].filter(change => change.affects(key))
    if (!changes.length) return
    return within(this.#finish(changes), STORAGE_TIMEOUT_MS).then(ended => {
      if (!ended) throw storageTimeoutError()
    })
  }

  async flush(): Promise<void> {
    await this.#finish([...this.#pending])
  }

  #finish(changes: PendingChange[]): Promise<unknown[]> {
    this.#batch?.stopGathering()
    return Promise.all(changes.map(({ ended }) => ended))
  }

  #commit(batch: Batch): Promise<Transaction> {
    this.#isInBurst = batch.isBurst
    this.#batch = undefined
    return this.#disk.change(async transaction => {
      await batch.applyTo(transaction)
      await this.#maintenance.enforceBudgets(transaction)
    })
  }
}

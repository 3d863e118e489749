import type { EvictionCause } from '../../common/events.js'
import { ignore, within } from '../../common/waiting.js'
import { Batch, type Write } from './batch.js'
import type { Body } from './body.js'
import { isState, type State } from './database.js'
import { Disk } from './disk.js'
import { Entries } from './entries.js'
import type { Ledger } from './ledger.js'
import type { Entry } from './memory-tier.js'
import { Patience, PATIENCE_MS, stalledError } from './patience.js'
import type { EntryRecord, Key } from './record.js'
import { coversAny, startingWith, type Target } from './target.js'
import { Upkeep, type Budgets } from './upkeep.js'
import { Validity } from './validity.js'
import { WriteNotes, type NotedWrite } from './write-notes.js'

export interface StoreObserver {
  evicted(record: EntryRecord, cause: EvictionCause): void
  /** `id` is that of the entry concerned, if there is one. */
  fault(error: unknown, id?: string): void
  /** What a noted write invalidates. */
  targetsOf(write: NotedWrite): Target[]
}

/** Keeps fields of its own in the state record. */
export interface StateSharer {
  /** Called once, when the record has been read. */
  read(state: State): void
  /** Runs first in each transaction. `foreign` says that another worker has changed the store. */
  write(ledger: Ledger, foreign: boolean): Promise<void>
}

/** The runtime cache. A lookup sees every write and removal that was asked for before it. */
export class Store {
  readonly validity = new Validity()
  readonly patience = new Patience()
  readonly upkeep: Upkeep
  readonly disk: Disk
  readonly notes: WriteNotes
  /** Proxied writes that an earlier life of the worker was sending when it died. */
  readonly interruptedWrites = new Set<string>()
  stateSharer: StateSharer | undefined

  readonly #observer: StoreObserver
  readonly #entries: Entries
  readonly #pending = new Set<{ affects: (key: Key) => boolean; done: Promise<unknown> }>()
  #batch: Batch | undefined
  #isInBurst = false
  #loading: Promise<void> | undefined
  #loaded = false
  /** An invalidation could not be stored in any way, so nothing stored can be trusted. */
  #untrusted: unknown

  constructor(scope: string, budgets: Budgets, observer: StoreObserver) {
    this.#observer = observer
    this.notes = new WriteNotes(scope)
    this.disk = new Disk(scope, {
      prepare: async (ledger, foreign) => {
        // What memory holds replaces the record's fences, so it must first take in any that it has not seen.
        if (foreign || !this.#loaded) this.validity.adopt(ledger.state)
        if (foreign) {
          this.validity.outdate()
          this.#entries.forget()
        }
        this.validity.saveTo(ledger.state)
        await this.stateSharer?.write(ledger, foreign)
        await this.upkeep.record(ledger)
      },
      closed: () => this.validity.outdate(),
      changed: id => this.#entries.forget(id),
      evicted: (record, cause) => observer.evicted(record, cause),
      fault: (error, id) => this.#fault(error, id),
    })
    this.#entries = new Entries(this.disk, this.patience, (error, id) => this.#fault(error, id))
    this.upkeep = new Upkeep(this.disk, budgets, error => observer.fault(error))
  }

  /** Resolves once the state record has been read, however long that takes. */
  load(): Promise<void> {
    return (this.#loading ??= this.#restore().catch((error: unknown) => {
      this.#loading = undefined
      throw error
    }))
  }

  /** The same, but it rejects if storage stalls. */
  async ready(): Promise<void> {
    if (!this.#loaded) await this.patience.wait(this.load())
  }

  /** The ids of all entries. */
  ids(): Promise<string[]> {
    return this.disk.use(database => database.getAllKeys('entries', startingWith('')))
  }

  /** The variants stored under a key. */
  async lookup(key: Key): Promise<Entry[]> {
    const waits = [...this.#pending].flatMap(({ affects, done }) => (affects(key) ? done : []))
    if (waits.length) this.#batch?.hurry()
    if (waits.length && !(await within(Promise.all(waits), PATIENCE_MS))) throw stalledError()
    if (this.#untrusted) throw this.#untrusted as Error
    return this.#entries.under(key.prefix)
  }

  /** Stores a complete response, or renews a record if there is no body. Resolves with why it was not stored. */
  put(write: Write): Promise<string | undefined> {
    const { key, record, body } = write
    const join = (complete?: Body) => this.#openBatch().put({ ...write, body: complete })
    const done =
      body instanceof Response ? this.disk.bodies.complete(body, record.mark).then(join) : join(body)
    return this.#whilePending(({ prefix }) => prefix === key.prefix, done)
  }

  /**
   * Removes what the targets cover, and keeps calls in flight from bringing it back. It also stores the
   * fences. Resolves with the number of entries removed.
   */
  remove(targets: Target[], cause: EvictionCause, only?: (id: string) => boolean): Promise<number> {
    if (targets.length) this.validity.outdate(targets)
    const join = () => this.#openBatch().remove({ targets, cause, only })
    const done = (this.#loaded ? join() : this.load().then(join)).catch((error: Error) => this.#wipe(error))
    return this.#whilePending(({ urls }) => coversAny(targets, urls), done)
  }

  /** Commits the state record, if need be at the price of all entries. */
  async saveState(): Promise<void> {
    await this.remove([], 'deleted')
  }

  /** Resolves, with the state, when all that was asked for so far is on disk. */
  async flush() {
    await this.load()
    this.#batch?.hurry()
    await Promise.all(Array.from(this.#pending, ({ done }) => done))
    return this.upkeep.flush()
  }

  /** A removal that cannot be recorded must still happen, at the price of everything else. */
  async #wipe(cause: Error): Promise<number> {
    const { disk } = this
    this.#fault(cause)
    // What a newer release has stored is not for this one to destroy.
    if (cause.name === 'VersionError') throw cause
    // A record without its body is a miss.
    await disk.bodies.clear().catch((error: unknown) => (this.#untrusted = error))
    this.#entries.forget()
    this.upkeep.suspect()
    // The state record must not go until it has been read.
    if (!this.#loaded) throw cause
    await disk.enqueue(() => disk.recreate())
    return 0
  }

  #openBatch(): Batch {
    return (this.#batch ??= new Batch(this.validity, this.#isInBurst, commit =>
      this.disk.enqueue(() => {
        this.#isInBurst = this.#batch!.isBurst
        this.#batch = undefined
        return this.disk.change(ledger => commit(ledger).then(() => this.upkeep.trim(ledger)))
      }),
    ))
  }

  #whilePending<T>(affects: (key: Key) => boolean, work: Promise<T>): Promise<T> {
    const pending = { affects, done: work.catch(ignore) }
    this.#pending.add(pending)
    void pending.done.then(() => this.#pending.delete(pending))
    return work
  }

  /** Reads the state, and invalidates for the writes that the worker's last life left unfinished. */
  async #restore(): Promise<void> {
    const { disk, validity } = this
    const [found, noted] = await Promise.all([
      disk.use(database => database.get('state', 'state')),
      this.notes.list(),
    ])
    const state = isState(found) ? found : (await disk.enqueue(() => disk.change())).state
    disk.stamp = state.stamp
    validity.adopt(state)
    this.stateSharer?.read(state)
    this.#loaded = true
    const finish = (id: string, targets: Target[]) => {
      validity.raise({ id, targets })
      return this.remove(targets, 'invalidated')
    }
    for (const write of noted)
      finish(write.url, this.#observer.targetsOf(write)).then(write.erase).catch(ignore)
    for (const { id, targets, proxied } of found === state ? state.fences : []) {
      if (!proxied) continue
      this.interruptedWrites.add(proxied)
      finish(id, targets).catch(ignore)
    }
  }

  #fault(error: unknown, id?: string): void {
    if ((error as Error).name === 'DataError') this.upkeep.suspect()
    this.#observer.fault(error, id)
  }
}

import { ignore } from '../../common/waiting.js'
import { verify } from './audit.js'
import { bodyOf, type FoundBody } from './bodies.js'
import type { Body } from './body.js'
import { damageError, type Disk } from './disk.js'
import { MemoryTier, type Entry } from './memory-tier.js'
import { PATIENCE_MS, type Patience } from './patience.js'
import { RecordReader } from './record-reader.js'
import { factsOf, isRecord, prefixOf, type EntryRecord } from './record.js'

/** Some engines copy a whole body to make a `Blob` of it, so a large one is given longer. */
const SLOWEST_BYTES_PER_MS = 10_000

/** Reads entries, from memory or from the disk. One that turns out damaged is a miss, and is removed. */
export class Entries {
  readonly #memory = new MemoryTier()
  readonly #disk: Disk
  readonly #records: RecordReader
  readonly #patience: Patience
  readonly #fault: (error: unknown, id: string) => void

  constructor(disk: Disk, patience: Patience, fault: (error: unknown, id: string) => void) {
    this.#disk = disk
    this.#records = new RecordReader(disk)
    this.#patience = patience
    this.#fault = fault
  }

  under(prefix: string): Promise<Entry[]> {
    return this.#memory.get(prefix, () => this.#patience.wait(this.#read(prefix)))
  }

  /** Drops what memory holds of an entry, or of all. */
  forget(id?: string): void {
    if (id === undefined) this.#memory.clear()
    // A damaged record's id need not be a string.
    else this.#memory.forget(prefixOf(String(id)))
  }

  async #read(prefix: string): Promise<Entry[]> {
    const { bodies } = this.#disk
    // Most entries have no variant, so their id is the prefix and the body can be read beside the record.
    const guess = bodies.find(prefix)
    guess.catch(ignore)
    return (await this.#records.read(prefix)).flatMap(record => {
      const { id } = record
      if (isRecord(record)) return this.#entry(record, () => (id === prefix ? guess : bodies.find(id)))
      this.#repair(id)
      return []
    })
  }

  #entry(record: EntryRecord, find: () => Promise<FoundBody | undefined>): Entry {
    let loading: Promise<Body | undefined> | undefined
    const load = async () => {
      let body: Body | undefined
      try {
        const allowedMs = PATIENCE_MS + record.bodyBytes / SLOWEST_BYTES_PER_MS
        body = await this.#patience.wait(
          find().then(found => bodyOf(found, record)),
          allowedMs,
        )
        if (!body) this.#repair(record.id)
        return body
      } finally {
        // An opaque response would hold its whole body in memory once it has been cloned.
        if (!body || body instanceof Response) this.forget(record.id)
      }
    }
    return { record, facts: factsOf(record), body: () => (loading ??= load()) }
  }

  /** A pair can also disagree for a moment while it is being replaced, so it is looked at again in turn. */
  #repair(id: string): void {
    this.#disk
      .enqueue(() => verify(this.#disk, [id]))
      .then(
        ({ broken }) => broken && Promise.reject(damageError('A stored response was damaged or incomplete')),
      )
      .catch((error: unknown) => this.#fault(error, id))
  }
}

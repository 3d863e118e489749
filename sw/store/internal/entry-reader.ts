import { markHandled } from '../../../common/waiting.js'
import type { Body } from '../body.js'
import type { Entry } from '../entry.js'
import { factsOf, isRecord, prefixOf, type EntryRecord } from '../record.js'
import { bodyTimeoutMs, type StorageTimeout } from '../storage-timeout.js'
import { removeIfDamaged } from './audit.js'
import { bodyOf, type FoundBody } from './bodies.js'
import { damageError } from './database.js'
import type { Disk } from './disk.js'
import { MemoryTier } from './memory-tier.js'
import { RecordReader } from './record-reader.js'

type FindBody = () => Promise<FoundBody | undefined>

/** Reads entries, from memory or from the disk. One that turns out damaged is a miss, and is removed. */
export class EntryReader {
  readonly #memory = new MemoryTier()
  readonly #disk: Disk
  readonly #records: RecordReader
  readonly #timeout: StorageTimeout
  readonly #report: (error: unknown, id: string) => void

  constructor(disk: Disk, timeout: StorageTimeout, report: (error: unknown, id: string) => void) {
    this.#disk = disk
    this.#records = new RecordReader(disk)
    this.#timeout = timeout
    this.#report = report
  }

  read(prefix: string): Promise<Entry[]> {
    return this.#memory.get(prefix, () => this.#timeout.wait(this.#readFromDisk(prefix)))
  }

  /** Drops what memory holds of an entry, or of all. */
  forget(id?: string): void {
    if (id === undefined) this.#memory.clear()
    // A damaged record's id need not be a string.
    else this.#memory.forget(prefixOf(String(id)))
  }

  async #readFromDisk(prefix: string): Promise<Entry[]> {
    const { bodies } = this.#disk
    // Most entries have no variant, so their id is the prefix and the body can be read beside the record.
    const likelyBody = bodies.find(prefix)
    markHandled(likelyBody)
    const entries: Entry[] = []
    for (const record of await this.#records.read(prefix)) {
      const { id } = record
      const findBody = () => (id === prefix ? likelyBody : bodies.find(id))
      if (isRecord(record)) entries.push(this.#entryOf(record, findBody))
      else void this.#repair(id)
    }
    return entries
  }

  #entryOf(record: EntryRecord, findBody: FindBody): Entry {
    let body: Promise<Body | undefined> | undefined
    return {
      record,
      facts: factsOf(record),
      body: () => {
        body ??= this.#readBody(record, findBody)
        return body
      },
    }
  }

  async #readBody(record: EntryRecord, findBody: FindBody): Promise<Body | undefined> {
    let body: Body | undefined
    try {
      const reading = findBody().then(found => bodyOf(found, record))
      body = await this.#timeout.wait(reading, bodyTimeoutMs(record.bodyBytes))
      if (!body) void this.#repair(record.id)
      return body
    } finally {
      // An opaque response would hold its whole body in memory once it has been cloned.
      if (!body || body instanceof Response) this.forget(record.id)
    }
  }

  /** A record and its body also disagree for a moment while they are replaced, so they are checked in turn. */
  async #repair(id: string): Promise<void> {
    try {
      const { damagedCount } = await this.#disk.enqueue(() => removeIfDamaged(this.#disk, [id]))
      if (damagedCount) this.#report(damageError('A stored response was damaged or incomplete'), id)
    } catch (error) {
      this.#report(error, id)
    }
  }
}

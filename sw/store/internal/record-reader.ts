import { markHandled } from '../../../common/waiting.js'
import type { EntryRecord } from '../record.js'
import type { Disk } from './disk.js'
import { startingWith } from './id-ranges.js'

/** Lookups that share one transaction. */
interface Group {
  prefixes: string[]
  /** For each prefix, its records. */
  records: Promise<EntryRecord[][]>
}

/** Reads records by key. Lookups that come while one transaction is under way share the next. */
export class RecordReader {
  readonly #disk: Disk
  #nextGroup: Group | undefined
  #lastRead: Promise<unknown> | undefined

  constructor(disk: Disk) {
    this.#disk = disk
  }

  async read(prefix: string): Promise<EntryRecord[]> {
    this.#nextGroup ??= this.#startGroup()
    const group = this.#nextGroup
    const index = group.prefixes.length
    group.prefixes.push(prefix)
    const records = await group.records
    return records[index]!
  }

  #startGroup(): Group {
    const prefixes: string[] = []
    const records = Promise.allSettled([this.#lastRead]).then(() => {
      this.#nextGroup = undefined
      return this.#disk.use(database => {
        const { store, done } = database.transaction('entries')
        markHandled(done)
        return Promise.all(prefixes.map(prefix => store.getAll(startingWith(prefix))))
      })
    })
    this.#lastRead = records
    return { prefixes, records }
  }
}

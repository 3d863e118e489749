import { ignore } from '../../common/waiting.js'
import type { Disk } from './disk.js'
import type { EntryRecord } from './record.js'
import { startingWith } from './target.js'

/** Reads records by key. Lookups that come while one transaction is under way share the next. */
export class RecordReader {
  readonly #disk: Disk
  #next: { prefixes: string[]; records: Promise<EntryRecord[][]> } | undefined
  #current: Promise<unknown> | undefined

  constructor(disk: Disk) {
    this.#disk = disk
  }

  async read(prefix: string): Promise<EntryRecord[]> {
    const group = (this.#next ??= this.#gather())
    const index = group.prefixes.push(prefix) - 1
    return (await group.records)[index]!
  }

  #gather() {
    const prefixes: string[] = []
    const records = Promise.allSettled([this.#current]).then(() => {
      this.#next = undefined
      return this.#disk.use(database => {
        const { store, done } = database.transaction('entries')
        done.catch(ignore)
        return Promise.all(prefixes.map(prefix => store.getAll(startingWith(prefix))))
      })
    })
    this.#current = records
    return { prefixes, records }
  }
}

import { deleteDB } from 'idb'
import { within } from '../../../common/waiting.js'
import { LAST_RESORT_TIMEOUT_MS, STORAGE_TIMEOUT_MS, storageTimeoutError } from '../storage-timeout.js'
import { openDatabase, type Database } from './database.js'

export type DatabaseWork<T> = (database: Database) => Promise<T>

const isClosedError = (error: unknown) =>
  ['InvalidStateError', 'UnknownError'].includes((error as Error).name)

/** The connection to the database, which is opened when it is needed, and again after it has been closed. */
export class Connection {
  readonly #name: string
  readonly #onClosed: () => void
  readonly #report: (error: unknown) => void
  #opening: Promise<Database> | undefined

  /** @param onClosed Called when the database is taken away, perhaps to be deleted. */
  constructor(name: string, onClosed: () => void, report: (error: unknown) => void) {
    this.#name = name
    this.#onClosed = onClosed
    this.#report = report
  }

  /** Runs `work`, and once more if the connection turns out to be closed. */
  async use<T>(work: DatabaseWork<T>): Promise<T> {
    try {
      return await this.#attempt(work)
    } catch (error) {
      if (!isClosedError(error)) throw error
      this.#report(error)
      return this.#attempt(work)
    }
  }

  async deleteDatabase(): Promise<void> {
    await this.use(async database => database.close())
    this.#opening = undefined
    await within(deleteDB(this.#name), STORAGE_TIMEOUT_MS)
  }

  async #attempt<T>(work: DatabaseWork<T>): Promise<T> {
    this.#opening ??= this.#open()
    const opening = this.#opening
    try {
      return await work(await opening)
    } catch (error) {
      if (isClosedError(error)) this.#forget(opening)
      throw error
    }
  }

  #open(): Promise<Database> {
    const onClosed = () => {
      this.#forget(opening)
      this.#onClosed()
    }
    const opening = within(openDatabase(this.#name, onClosed), LAST_RESORT_TIMEOUT_MS).then(database => {
      if (!database) throw storageTimeoutError()
      return database
    })
    opening.catch(() => this.#forget(opening))
    return opening
  }

  #forget(opening: Promise<Database>): void {
    if (this.#opening === opening) this.#opening = undefined
  }
}

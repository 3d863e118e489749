import type { Client, Outbox, OutboxWrite } from '../../index.js'
import { messageOf } from '../format.js'

/** The current user's writes, for a page that has an outbox. It may make one after the panel is mounted. */
export class OutboxList {
  /** Absent until the first listing is in. */
  writes: OutboxWrite[] | undefined
  error: string | undefined
  outbox: Outbox | undefined
  readonly #client: Client
  readonly #onChange: () => void
  #unsubscribe: (() => void) | undefined
  #isOutdated = true
  #isLoading = false
  #userChanges = 0

  /** @param onChange Called when there is more to load, or to show. */
  constructor(client: Client, onChange: () => void) {
    this.#client = client
    this.#onChange = onChange
  }

  /** Does nothing unless the outbox has changed. */
  async load(): Promise<void> {
    this.#follow(this.#client.inspect.outbox)
    if (!this.outbox || this.#isLoading || !this.#isOutdated) return
    const userChanges = this.#userChanges
    this.#isLoading = true
    this.#isOutdated = false
    try {
      const writes = await this.outbox.list()
      if (userChanges === this.#userChanges) this.writes = writes
      this.error = undefined
    } catch (cause) {
      this.error = messageOf(cause)
      this.#isOutdated = true
    }
    this.#isLoading = false
    if (!this.error) this.#onChange()
  }

  /** Drops the writes, and any listing that is under way. */
  forget(): void {
    this.#userChanges++
    this.#isOutdated = true
    this.writes = undefined
  }

  close(): void {
    this.#follow(undefined)
  }

  #follow(outbox: Outbox | undefined): void {
    if (outbox === this.outbox) return
    this.#unsubscribe?.()
    this.outbox = outbox
    this.#unsubscribe = outbox?.on('change', () => {
      this.#isOutdated = true
      this.#onChange()
    })
  }
}

import type { CallEndEvent, CallFailedEvent } from '../../common/events.js'
import { isWrite } from '../../common/http.js'
import type { Client } from '../client.js'

/**
 * Learns of writes from the client's events, where no worker announces them: there is none, or it is of an earlier
 * release. It waits to be started, as listening to a worker's events costs every call a message.
 */
export class OwnWrites {
  readonly #client: Client
  readonly #signal: AbortSignal
  readonly #onWrite: (url: string) => void
  #isStarted = false

  constructor(client: Client, signal: AbortSignal, onWrite: (url: string) => void) {
    const { link } = client.parts
    this.#client = client
    this.#signal = signal
    this.#onWrite = onWrite
    void link.ready.then(({ linked }) => {
      if (!linked || link.hasEnded) this.start()
    })
  }

  start(): void {
    if (this.#isStarted || this.#signal.aborted) return
    this.#isStarted = true
    const hear = ({ method, url }: CallEndEvent | CallFailedEvent) => {
      if (isWrite(method)) this.#onWrite(url)
    }
    this.#signal.addEventListener('abort', this.#client.on('callEnd', hear))
    this.#signal.addEventListener('abort', this.#client.on('callFailed', hear))
  }
}

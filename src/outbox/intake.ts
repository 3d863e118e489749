import type { OutboxStore } from '../../common/outbox/store.js'
import { clock } from '../../common/platform/clock.js'
import { markHandled, whenEnded } from '../../common/waiting.js'
import type { ClientParts } from '../client.js'
import type { CurrentUser } from './current-user.js'
import type { Listeners } from './listeners.js'
import { newWrite, type WriteSettings } from './new-write.js'
import type { Outbox, SendInit } from './outbox.js'

interface Parts {
  client: ClientParts
  settings: WriteSettings
  store: OutboxStore
  currentUser: CurrentUser
  listeners: Listeners
}

/** Stores a page's writes in the order of the calls, however long each body takes to read. */
export class Intake {
  /** Resolves when the calls so far have ended. */
  settled: Promise<unknown> = Promise.resolve()
  readonly #parts: Parts

  constructor(parts: Parts) {
    this.#parts = parts
  }

  add(input: RequestInfo | URL, init: SendInit): ReturnType<Outbox['send']> {
    const { client, settings, store, currentUser, listeners } = this.#parts
    const madeAt = clock.now()
    const reading = Promise.all([newWrite(input, init, client, settings), currentUser.read()])
    markHandled(reading)
    const stored = this.settled.then(async () => {
      const [{ write, body }, user] = await reading
      const { origin } = new URL(write.url)
      const isNewOrigin = origin !== location.origin && !user.record.origins.includes(origin)
      // A sign-in at that origin must be noticed from now on.
      if (isNewOrigin && write.init.credentials === 'include')
        await client.partition.record.note({ type: 'keeps', origin })
      // Another tab may deliver it before this one hears that it is stored.
      const response = listeners.awaitResponse(write.id)
      try {
        await store.add({ ...write, ...currentUser.stampFor(user, madeAt) }, body)
      } catch (error) {
        listeners.forget(write.id)
        throw explainRefusal(error)
      }
      return { id: write.id, response }
    })
    this.settled = whenEnded(stored)
    return stored
  }
}

function explainRefusal(error: unknown): unknown {
  if ((error as Error | null)?.name !== 'QuotaExceededError') return error
  const message = "outbox.send: the write was not stored, as the site's quota is used up"
  return new DOMException(message, 'QuotaExceededError')
}

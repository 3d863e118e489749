import { NetworkError } from '../../common/errors.js'
import { outboxDatabase } from '../../common/outbox/database.js'
import type { OutboxMessage } from '../../common/outbox/messages.js'
import { outboxName, pageLock } from '../../common/outbox/names.js'
import type { DeliverySettings } from '../../common/outbox/options.js'
import { hastened } from '../../common/outbox/schedule.js'
import { Sender } from '../../common/outbox/sender.js'
import { OutboxStore } from '../../common/outbox/store.js'
import type { StoredWrite } from '../../common/outbox/stored-write.js'
import { HeldBack, type Carrier } from '../../common/outbox/try-write.js'
import { maySend, outboxUser, type OutboxUser } from '../../common/outbox/user.js'
import { withFetchFields, fetchFieldsOf } from '../../common/fetch-fields.js'
import { clock } from '../../common/platform/clock.js'
import { sleep } from '../../common/waiting.js'
import type { Services } from '../pipeline/services.js'
import type { CookiePartition } from '../users/cookie-partition.js'
import { MAY_BE_CHANGING } from '../users/user.js'

/** A page that asks for a sync as it closes may still hold its lock. */
const PAGE_CLOSE_MS = 2000
/** Longer back-offs are left to the browser, which repeats a sync that fails. An event holds up an update. */
const MAX_STAY_MS = 20_000

/** Sends the outbox's writes while no page can. */
export class WorkerOutbox {
  readonly #scope = self.registration.scope
  readonly #store = new OutboxStore(outboxDatabase(Promise.resolve(this.#scope)))
  readonly #services: Services
  readonly #cookie: CookiePartition | undefined
  readonly #settings: DeliverySettings

  constructor(services: Services, cookie: CookiePartition | undefined, settings: DeliverySettings) {
    this.#services = services
    this.#cookie = cookie
    this.#settings = settings
  }

  /** Rejects if writes are left for which the browser should try again. */
  async sync(): Promise<void> {
    if (await this.#store.isEmpty()) return
    const leaveAt = clock.now() + MAX_STAY_MS
    let isFirstTurn = true
    while (await this.#isAlone()) {
      const dueAt = await this.#takeTurn(isFirstTurn)
      if (dueAt === Infinity) return
      if (Math.max(dueAt, clock.now()) > leaveAt) break
      isFirstTurn = false
      await sleep(dueAt - clock.now())
    }
    if (!(await this.#store.isEmpty())) throw new Error('Writes are still waiting in the outbox')
  }

  async #isAlone(): Promise<boolean> {
    const signal = clock.timeoutSignal(PAGE_CLOSE_MS)
    try {
      return await navigator.locks.request(pageLock(this.#scope), { signal }, () => true)
    } catch {
      // A page is open, and sends with its own interceptors.
      return false
    }
  }

  /** Resolves with when a write is next due. */
  async #takeTurn(endsBackoff: boolean): Promise<number> {
    const store = this.#store
    const user = await this.#readUser()
    if (!user) return Infinity
    if (endsBackoff) for (const head of await store.heads(user.owner)) await store.change(head, hastened)

    const channel = new BroadcastChannel(outboxName(this.#scope))
    const tell = (message: OutboxMessage) => channel.postMessage(message)
    const sender = new Sender(user, {
      store,
      tell,
      settings: this.#settings,
      carrier: this.#carrier(),
      readUser: () => this.#readUser(),
    })
    channel.onmessage = ({ data }: MessageEvent<OutboxMessage>) => sender.hear(data)
    try {
      return await sender.run(this.#scope)
    } finally {
      channel.close()
    }
  }

  /** Nothing if the worker cannot read the cookie, or lacks the credentials that pages add. */
  async #readUser(): Promise<OutboxUser | undefined> {
    const { users, network } = this.#services
    const note = await this.#store.note()
    const [{ record }, cookie] = await Promise.all([users.describe(), this.#cookie?.read()])
    if (note.pageAddsCredentials && !network.hasInterceptors) return
    if ((note.cookieName ?? record.cookieName) && !cookie?.isReadable) return
    return outboxUser(record, cookie?.isReadable ? cookie.digest : null)
  }

  #carrier(): Carrier {
    return {
      fetch: (write, init) => this.#fetch(write, init),
      invalidate: writes => this.#services.writes.endOutboxWrites(writes),
    }
  }

  async #fetch(write: StoredWrite, init: RequestInit): Promise<Response> {
    const { network, openRequests } = this.#services
    const user = await this.#readUser()
    if (!user || !maySend(write, user)) throw new HeldBack('the user has changed')
    if (openRequests.holdsBack({ turn: user.record.turn, by: user.by }))
      throw new NetworkError(MAY_BE_CHANGING)
    const request = new Request(write.url, init)
    const answer = await network.send(request, { signal: request.signal })
    return withFetchFields(answer.response, fetchFieldsOf(answer, write.url))
  }
}

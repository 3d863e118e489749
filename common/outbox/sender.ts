import type { OutboxMessage } from './messages.js'
import { senderLock } from './names.js'
import type { DeliverySettings } from './options.js'
import { afterTry, asSending, dueAt, type Outcome } from './schedule.js'
import type { OutboxStore } from './store.js'
import { listingOf, type StoredWrite } from './stored-write.js'
import { HeldBack, tryWrite, type Carrier } from './try-write.js'
import type { OutboxUser } from './user.js'

/** Browsers have six connections for a host, and the app's reads need some. */
const MAX_QUEUES_AT_ONCE = 4
const MAX_TIMER_MS = 60_000

export interface SenderParts {
  store: OutboxStore
  settings: DeliverySettings
  carrier: Carrier
  tell(message: OutboxMessage): void
}

/** One turn at sending a user's writes. It waits for the lock, and ends when no write is due or under way. */
export class Sender {
  readonly user: OutboxUser
  readonly #parts: SenderParts
  readonly #stopped = new AbortController()
  /** By queue. None of them rejects. */
  readonly #running = new Map<string, Promise<void>>()
  /** By the write's id. */
  readonly #tries = new Map<string, AbortController>()
  #wake = () => {}
  #fault: { error: unknown } | undefined

  constructor(user: OutboxUser, parts: SenderParts) {
    this.user = user
    this.#parts = parts
  }

  /** Resolves with the time at which a write is next due, which may be `Infinity`. */
  async run(scope: string): Promise<number> {
    const { signal } = this.#stopped
    try {
      return await navigator.locks.request(senderLock(scope, this.user.partition), { signal }, () =>
        this.#sendAll(),
      )
    } catch (error) {
      if (signal.aborted && error === signal.reason) return Date.now()
      throw error
    }
  }

  /** Any message may mean that another write is due. */
  hear(message: OutboxMessage): void {
    if (message.type === 'discarded') this.#tries.get(message.id)?.abort()
    const isOtherUser = message.type === 'partition' && message.partition !== this.user.partition
    if (isOtherUser) this.stop('the user has changed')
    this.#wake()
  }

  /** Aborts the tries that are under way, and gives up the lock. */
  stop(cause: string): void {
    this.#stopped.abort(new Error(cause))
    for (const controller of this.#tries.values()) controller.abort(this.#stopped.signal.reason)
    this.#wake()
  }

  async #sendAll(): Promise<number> {
    try {
      return await this.#startQueuesAsTheyFallDue()
    } finally {
      await Promise.all(this.#running.values())
    }
  }

  async #startQueuesAsTheyFallDue(): Promise<number> {
    let due: StoredWrite[] = []
    let nextDueAt = Infinity
    while (!this.#stopped.signal.aborted) {
      const woken = new Promise<void>(resolve => {
        this.#wake = resolve
      })
      const wasIdle = !this.#running.size
      if (!due.length) [due, nextDueAt] = await this.#findDue()
      if (wasIdle && !due.length) return nextDueAt
      for (const head of due.splice(0, MAX_QUEUES_AT_ONCE - this.#running.size)) this.#start(head)
      const timer = setTimeout(this.#wake, Math.min(nextDueAt - Date.now(), MAX_TIMER_MS))
      await woken
      clearTimeout(timer)
      if (nextDueAt <= Date.now()) nextDueAt = Infinity
    }
    if (this.#fault) throw this.#fault.error
    return Date.now()
  }

  /** The first writes of the idle queues that are due, and when the next will be. */
  async #findDue(): Promise<[StoredWrite[], number]> {
    const busy = new Set(this.#running.keys())
    const heads = await this.#parts.store.heads(this.user.owner)
    const now = Date.now()
    const idle = heads.filter(({ queue }) => !busy.has(queue))
    const due = idle.filter(head => this.#dueAt(head, now) <= now)
    const laterTimes = idle.map(head => this.#dueAt(head, now)).filter(time => time > now)
    return [due, laterTimes.reduce((first, time) => Math.min(first, time), Infinity)]
  }

  #dueAt(write: StoredWrite, now: number): number {
    return this.#parts.carrier.takes(write) ? dueAt(write, this.user.signedInAt, now) : Infinity
  }

  #start({ queue }: StoredWrite): void {
    const run = async () => {
      try {
        await this.#sendQueue(queue)
      } catch (error) {
        this.#fault = { error }
        this.stop('the outbox could not be read or changed')
      }
      this.#running.delete(queue)
      this.#wake()
    }
    this.#running.set(queue, run())
  }

  async #sendQueue(queue: string): Promise<void> {
    while (!this.#stopped.signal.aborted) {
      const head = await this.#parts.store.head(this.user.owner, queue)
      const now = Date.now()
      if (!head || this.#dueAt(head, now) > now) return
      await this.#send(head)
    }
  }

  async #send(head: StoredWrite): Promise<void> {
    const { store, carrier, settings, tell } = this.#parts
    const controller = new AbortController()
    this.#tries.set(head.id, controller)
    if (this.#stopped.signal.aborted) controller.abort(this.#stopped.signal.reason)
    try {
      const [body, write] = await Promise.all([store.body(head), this.#begin(head)])
      if (!write) return
      tell({ type: 'change' })
      await this.#record(write, await tryWrite(write, body, controller, carrier, settings))
    } catch (error) {
      if (!(error instanceof HeldBack)) throw error
      this.stop(error.message)
      await store.change(head, () => head)
      tell({ type: 'change' })
    } finally {
      this.#tries.delete(head.id)
    }
  }

  /** Resolves with nothing if the write has just been discarded. */
  async #begin(head: StoredWrite): Promise<StoredWrite | undefined> {
    const now = Date.now()
    try {
      return await this.#parts.store.change(head, write => asSending(write, now))
    } catch {
      // The disk may be full, and it is by sending that the outbox makes room.
      return asSending(head, now)
    }
  }

  async #record(write: StoredWrite, outcome: Outcome): Promise<void> {
    const { store, settings, tell } = this.#parts
    const { verdict, reason, reply } = outcome
    const { owner } = write
    if (verdict === 'delivered') {
      await store.removeDelivered(write)
      tell({
        type: verdict,
        owner,
        write: listingOf({ ...write, reason, status: reply!.status }),
        reply: reply!,
      })
      return
    }
    const changed = await store.change(write, found => {
      const ended = afterTry({ ...write, backoffUntil: found.backoffUntil }, outcome, settings, Date.now())
      // A try that the outbox itself has broken off says nothing of the server.
      return this.#stopped.signal.aborted ? { ...ended, backoffUntil: 0 } : ended
    })
    if (changed && verdict === 'failed')
      tell({ type: verdict, owner, write: listingOf(changed), reply: reply! })
    else tell({ type: 'change' })
  }
}

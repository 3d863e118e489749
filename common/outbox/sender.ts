import { clock } from '../platform/clock.js'
import { unlessAborted } from '../waiting.js'
import type { OutboxMessage } from './messages.js'
import { senderLock } from './names.js'
import { QueueSender, type SenderParts } from './queue-sender.js'
import { review } from './review.js'
import { dueAt, timerMsUntil } from './schedule.js'
import type { StoredWrite } from './stored-write.js'
import { awaitsOpenRequest, reviewed, type OutboxUser } from './user.js'

/** Browsers have six connections for a host, and the app's reads need some. */
const MAX_QUEUES_AT_ONCE = 4
/** A worker that dies tells nobody that a request is no longer open. */
const LOOK_AGAIN_MS = 1000

interface Parts extends SenderParts {
  /** Nothing if it cannot be told. */
  readUser(): Promise<OutboxUser | undefined>
}

/** One turn at sending a user's writes. It waits for the lock, and ends when no write is due or under way. */
export class Sender {
  /** As they were last read. The turn ends if they become another. */
  user: OutboxUser
  readonly #parts: Parts
  readonly #stopped = new AbortController()
  readonly #abandoned = new AbortController()
  /** By queue. No `ended` rejects. */
  readonly #running = new Map<string, { sender: QueueSender; ended: Promise<void> }>()
  #wake = () => {}
  #fault: { error: unknown } | undefined

  constructor(user: OutboxUser, parts: Parts) {
    this.user = user
    this.#parts = { ...parts, store: parts.store.until(this.#abandoned.signal) }
  }

  /** Resolves with the time at which a write is next due, which may be `Infinity`. */
  async run(scope: string): Promise<number> {
    const { signal } = this.#stopped
    try {
      return await navigator.locks.request(senderLock(scope, this.user.partition), { signal }, () =>
        unlessAborted(this.#sendAll(), this.#abandoned.signal),
      )
    } catch (error) {
      if (signal.aborted && error === signal.reason) return clock.now()
      throw error
    }
  }

  /** Any message may mean that another write is due. */
  hear(message: OutboxMessage): void {
    if (message.type === 'discarded') {
      for (const { sender } of this.#running.values()) sender.hearDiscarded(message.id)
    }
    this.#wake()
  }

  /** Aborts the tries that are under way, and gives up the lock once it has noted that. */
  stop(cause: string): void {
    this.#stopped.abort(new Error(cause))
    this.#wake()
  }

  /** Gives up the lock at once, and changes nothing more. The next sender finds what a closed tab would leave. */
  abandon(): void {
    this.stop('its page was left')
    this.#abandoned.abort(this.#stopped.signal.reason)
  }

  async #sendAll(): Promise<number> {
    try {
      return await this.#startQueuesAsTheyFallDue()
    } finally {
      await Promise.all(Array.from(this.#running.values(), ({ ended }) => ended))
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
      if (this.#stopped.signal.aborted) break
      if (wasIdle && !due.length) return nextDueAt
      for (const head of due.splice(0, MAX_QUEUES_AT_ONCE - this.#running.size)) this.#start(head)
      const timer = clock.setTimeout(this.#wake, timerMsUntil(nextDueAt))
      await woken
      clock.clear(timer)
      if (nextDueAt <= clock.now()) nextDueAt = Infinity
    }
    if (this.#fault) throw this.#fault.error
    return clock.now()
  }

  /** The first writes of the idle queues that are due, and when the next will be. */
  async #findDue(): Promise<[StoredWrite[], number]> {
    const busy = new Set(this.#running.keys())
    const { store, tell, readUser } = this.#parts
    const user = await readUser()
    if (user?.owner !== this.user.owner) {
      this.stop('the user has changed')
      return [[], Infinity]
    }
    this.user = user
    const idle = (await store.heads(user.owner)).filter(({ queue }) => !busy.has(queue))
    if (idle.some(head => reviewed(head, user))) {
      await review(store, user, tell, ({ state, queue }) => state === 'sending' && busy.has(queue))
      return this.#findDue()
    }
    const now = clock.now()
    const due = idle.filter(head => this.#dueAt(head, now) <= now)
    const laterTimes = idle.map(head => this.#dueAt(head, now)).filter(time => time > now)
    return [due, laterTimes.reduce((first, time) => Math.min(first, time), Infinity)]
  }

  #dueAt(write: StoredWrite, now: number): number {
    const lacksJudge = write.needsJudge && !this.#parts.settings.judge
    const { user } = this
    if (lacksJudge || user.hold || reviewed(write, user)) return Infinity
    return Math.max(
      dueAt(write, user.signedInAt, now),
      awaitsOpenRequest(write, user) ? now + LOOK_AGAIN_MS : 0,
    )
  }

  #start(head: StoredWrite): void {
    const isDue = (write: StoredWrite, now = clock.now()) => this.#dueAt(write, now) <= now
    const sender = new QueueSender(head, { ...this.#parts, isDue, stopped: this.#stopped.signal })
    this.#running.set(head.queue, { sender, ended: this.#runQueue(head.queue, sender) })
  }

  async #runQueue(queue: string, sender: QueueSender): Promise<void> {
    try {
      await sender.run()
    } catch (error) {
      this.#fault = { error }
      this.stop('the outbox could not be read or changed')
    }
    this.#running.delete(queue)
    this.#wake()
  }
}

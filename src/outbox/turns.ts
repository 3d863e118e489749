import { jitteredBackoffMs } from '../../common/backoff.js'
import type { OutboxMessage } from '../../common/outbox/messages.js'
import { senderLock, senderLockPrefix } from '../../common/outbox/names.js'
import { Sender, type SenderParts } from '../../common/outbox/sender.js'
import { markHandled, whenEnded } from '../../common/waiting.js'
import type { CurrentUser, PageUser } from './current-user.js'

/** Timers keep their delay in 32 bits, and stand still while a device sleeps. */
const MAX_TIMER_MS = 60_000

interface Parts extends Omit<SenderParts, 'carrier'> {
  scope: Promise<string>
  currentUser: CurrentUser
  carrierFor(user: PageUser): SenderParts['carrier']
  /** As a turn finds that there are writes. */
  onBegin(): void
  /** After each turn: whether writes are left that only need time or a network. */
  onEnd(hasWaitingWrites: boolean): void
  onFault(error: unknown): void
}

/**
 * This page's turns at sending. No tab leads: each asks for the lock whenever the outbox changes or a write falls
 * due. So if the sender's tab closes, another is already waiting.
 */
export class Turns {
  readonly #parts: Parts
  #sender: Sender | undefined
  #last: Promise<unknown> = Promise.resolve()
  #next: Promise<void> | undefined
  #timer: number | undefined
  #setbacks = 0
  #isPaused = false

  constructor(parts: Parts) {
    this.#parts = parts
  }

  /** Resolves when a turn that began after this call has ended. */
  take(): Promise<void> {
    this.#next ??= this.#last.then(() => {
      this.#next = undefined
      return this.#takeAndPlanNext()
    })
    this.#last = whenEnded(this.#next)
    return this.#next
  }

  hear(message: OutboxMessage): void {
    this.#sender?.hear(message)
    markHandled(this.take())
  }

  /** Ends a turn that is for another user. */
  keepOnly(owner: string): void {
    if (this.#sender?.user.owner !== owner) this.#sender?.stop('the user has changed')
  }

  /** Resolves when the turns that are under way for other partitions have ended, in any tab or in the worker. */
  async outlastOthers(partition: string | null): Promise<void> {
    const scope = await this.#parts.scope
    const { held = [] } = await navigator.locks.query()
    const senders = held.map(({ name = '' }) => name).filter(name => name.startsWith(senderLockPrefix(scope)))
    const others = senders.filter(name => name !== senderLock(scope, partition))
    await Promise.all(others.map(name => navigator.locks.request(name, () => {})))
  }

  /** A page that holds or awaits a lock cannot enter the back/forward cache. */
  pause(): void {
    this.#isPaused = true
    this.#sender?.stop('its page was left')
  }

  resume(): void {
    this.#isPaused = false
  }

  async #takeAndPlanNext(): Promise<void> {
    clearTimeout(this.#timer)
    if (this.#isPaused) return
    let dueAt: number | undefined
    try {
      dueAt = await this.#send()
    } catch (error) {
      this.#parts.onFault(error)
      throw error
    } finally {
      this.#planNext(dueAt)
    }
  }

  /** Resolves with when a write is next due, or with nothing if it cannot be told whose are to be sent. */
  async #send(): Promise<number | undefined> {
    const { store, scope, currentUser, carrierFor, onBegin } = this.#parts
    // This spares the worker a start each time that the tab is shown.
    if (await store.isEmpty()) return Infinity
    onBegin()
    const [user, lockScope] = await Promise.all([currentUser.read(), scope])
    if (!user.isCertain || this.#isPaused) return undefined
    this.#sender = new Sender(user, { ...this.#parts, carrier: carrierFor(user) })
    try {
      return await this.#sender.run(lockScope)
    } finally {
      this.#sender = undefined
    }
  }

  #planNext(dueAt: number | undefined): void {
    const { settings, onEnd } = this.#parts
    this.#setbacks = dueAt === undefined ? this.#setbacks + 1 : 0
    const waitMs = dueAt === undefined ? jitteredBackoffMs(this.#setbacks, settings) : dueAt - Date.now()
    onEnd(waitMs < Infinity)
    if (waitMs === Infinity) return
    this.#timer = setTimeout(() => markHandled(this.take()), Math.min(Math.ceil(waitMs), MAX_TIMER_MS))
  }
}

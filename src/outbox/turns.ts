import { jitteredBackoffMs } from '../../common/backoff.js'
import type { OutboxMessage } from '../../common/outbox/messages.js'
import type { SenderParts } from '../../common/outbox/queue-sender.js'
import { timerMsUntil } from '../../common/outbox/schedule.js'
import { Sender } from '../../common/outbox/sender.js'
import type { OutboxUser } from '../../common/outbox/user.js'
import { clock } from '../../common/platform/clock.js'
import { inSharedRuns, markHandled } from '../../common/waiting.js'
import type { CurrentUser } from './current-user.js'

interface Parts extends SenderParts {
  scope: Promise<string>
  currentUser: CurrentUser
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
  /** Resolves when a turn that began after this call has ended. */
  readonly take = inSharedRuns(() => this.#takeAndPlanNext())
  readonly #parts: Parts
  #sender: Sender | undefined
  #timer: number | undefined
  #setbacks = 0
  #isPaused = false

  constructor(parts: Parts) {
    this.#parts = parts
  }

  hear(message: OutboxMessage): void {
    this.#sender?.hear(message)
    markHandled(this.take())
  }

  /** Ends a turn that is for another user, or for one who is changing. */
  keepOnly({ owner, record }: OutboxUser): void {
    if (this.#sender?.user.owner !== owner || record.changes.length)
      this.#sender?.stop('the user has changed')
  }

  /** A frozen page would keep its lock, and one that holds or awaits a lock cannot enter the back/forward cache. */
  pause(): void {
    this.#isPaused = true
    this.#sender?.abandon()
  }

  resume(): void {
    this.#isPaused = false
  }

  async #takeAndPlanNext(): Promise<void> {
    clock.clear(this.#timer)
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

  /** Resolves with when a write is next due, or with nothing if the page is paused. */
  async #send(): Promise<number | undefined> {
    const { store, scope, currentUser, onBegin } = this.#parts
    // This spares the worker a start each time that the tab is shown.
    if (await store.isEmpty()) return Infinity
    onBegin()
    const [user, lockScope] = await Promise.all([currentUser.read(), scope])
    if (this.#isPaused) return undefined
    if (user.hold) return Infinity
    this.#sender = new Sender(user, { ...this.#parts, readUser: () => currentUser.readSteady() })
    try {
      return await this.#sender.run(lockScope)
    } finally {
      this.#sender = undefined
    }
  }

  #planNext(dueAt: number | undefined): void {
    const { settings, onEnd } = this.#parts
    this.#setbacks = dueAt === undefined ? this.#setbacks + 1 : 0
    const nextAt = dueAt ?? clock.now() + jitteredBackoffMs(this.#setbacks, settings)
    onEnd(nextAt < Infinity)
    if (nextAt === Infinity) return
    this.#timer = clock.setTimeout(() => markHandled(this.take()), timerMsUntil(nextAt))
  }
}

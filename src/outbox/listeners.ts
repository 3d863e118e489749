import { aFunction, checkValue, oneOf } from '../../common/options.js'
import type { OutboxMessage } from '../../common/outbox/messages.js'
import { responseOf } from '../../common/outbox/reply.js'
import { clock } from '../../common/platform/clock.js'
import { markHandled, whenEnded } from '../../common/waiting.js'
import type { Outbox, OutboxEvents } from './outbox.js'

/** A listener is likely to call `list()`, and a long queue changes hundreds of times a second. */
const CHANGE_EVERY_MS = 50

type OutboxEvent = OutboxEvents[keyof OutboxEvents]
type Ended = OutboxMessage & { type: 'delivered' | 'failed' | 'withheld' }

interface Subscription {
  type: keyof OutboxEvents
  listener(event: OutboxEvent): void
}

interface Awaited {
  resolve(response: Response): void
  reject(error: unknown): void
}

/** Those in this page who want to hear of the outbox: its listeners, and the `response` of each of its writes. */
export class Listeners {
  readonly #subscriptions = new Set<Subscription>()
  readonly #awaited = new Map<string, Awaited>()
  readonly #isCurrentUser: (owner: string) => Promise<boolean>
  /** Keeps the events in order. */
  #lastEvent: Promise<unknown> = Promise.resolve()
  #changes: 'quiet' | 'told' | 'untold' = 'quiet'

  constructor(isCurrentUser: (owner: string) => Promise<boolean>) {
    this.#isCurrentUser = isCurrentUser
  }

  readonly on: Outbox['on'] = (type, listener) => {
    checkValue('outbox.on: type', type, oneOf('change', 'delivered', 'failed'))
    checkValue('outbox.on: listener', listener, aFunction)
    const subscription = { type, listener } as Subscription
    this.#subscriptions.add(subscription)
    return () => {
      this.#subscriptions.delete(subscription)
    }
  }

  awaitResponse(id: string): Promise<Response> {
    const response = new Promise<Response>((resolve, reject) => this.#awaited.set(id, { resolve, reject }))
    // Most callers never look at it.
    markHandled(response)
    return response
  }

  forget(id: string): Awaited | undefined {
    const awaited = this.#awaited.get(id)
    this.#awaited.delete(id)
    return awaited
  }

  hear(message: OutboxMessage): void {
    if (message.type === 'discarded') {
      this.forget(message.id)?.reject(new DOMException('The write was discarded', 'AbortError'))
    }
    if ('write' in message) {
      this.#lastEvent = whenEnded(this.#lastEvent.then(() => this.#tellOfEnd(message)))
      this.forget(message.write.id)?.resolve(answerTo(message))
    }
    this.#tellOfChange()
  }

  async #tellOfEnd(message: Ended): Promise<void> {
    const { owner, write } = message
    const type = message.type === 'delivered' ? 'delivered' : 'failed'
    const isWanted = [...this.#subscriptions].some(subscription => subscription.type === type)
    if (!isWanted || !(await this.#isCurrentUser(owner))) return
    this.#emit(type, () => ({ ...write, type, response: answerTo(message) }))
  }

  #tellOfChange(): void {
    if (this.#changes !== 'quiet') {
      this.#changes = 'untold'
      return
    }
    this.#changes = 'told'
    clock.setTimeout(() => {
      const isUntold = this.#changes === 'untold'
      this.#changes = 'quiet'
      if (isUntold) this.#tellOfChange()
    }, CHANGE_EVERY_MS)
    this.#emit('change', () => ({ type: 'change' }))
  }

  #emit(type: keyof OutboxEvents, makeEvent: () => OutboxEvent): void {
    for (const subscription of this.#subscriptions) {
      try {
        if (subscription.type === type) subscription.listener(makeEvent())
      } catch (error) {
        console.error(error)
      }
    }
  }
}

const answerTo = (message: Ended): Response =>
  message.type === 'withheld' ? Response.error() : responseOf(message.reply, message.write.url)

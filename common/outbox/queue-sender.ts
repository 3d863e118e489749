import { clock } from '../platform/clock.js'
import type { OutboxMessage } from './messages.js'
import type { DeliverySettings } from './options.js'
import { afterTry, asSending } from './schedule.js'
import type { OutboxStore, WriteWithBody } from './store.js'
import { endOf, listingOf, type StoredWrite } from './stored-write.js'
import { HeldBack, tryWrite, type Carrier, type Tried } from './try-write.js'

export interface SenderParts {
  store: OutboxStore
  settings: DeliverySettings
  carrier: Carrier
  tell(message: OutboxMessage): void
}

interface Parts extends SenderParts {
  isDue(write: StoredWrite): boolean
  stopped: AbortSignal
}

/**
 * Sends one queue's writes, one after another, until it is empty or a write is not delivered. It notes each try, and
 * settles each delivered write before the next leaves. So a sender that dies leaves one write to be repeated.
 */
export class QueueSender {
  readonly #head: StoredWrite
  readonly #parts: Parts
  #try: { id: string; controller: AbortController } | undefined

  constructor(head: StoredWrite, parts: Parts) {
    this.#head = head
    this.#parts = parts
  }

  /** Rejects with a fault of the store. */
  async run(): Promise<void> {
    const { store, stopped, isDue } = this.#parts
    const abort = () => this.#try?.controller.abort(stopped.reason)
    stopped.addEventListener('abort', abort)
    try {
      while (true) {
        const first = await store.first(this.#head)
        if (!first || stopped.aborted || !isDue(first.write)) return
        const isDelivered = await this.#send(first)
        if (!isDelivered) return
      }
    } finally {
      stopped.removeEventListener('abort', abort)
    }
  }

  hearDiscarded(id: string): void {
    if (this.#try?.id === id) this.#try.controller.abort()
  }

  async #send({ write: found, body }: WriteWithBody): Promise<boolean> {
    const { store, carrier, settings, tell } = this.#parts
    const controller = new AbortController()
    this.#try = { id: found.id, controller }
    const write = await this.#noteTry(found)
    if (!write) return false
    try {
      const tried = await tryWrite(write, body, controller, carrier, settings)
      const isDelivered = tried.verdict === 'delivered'
      await (isDelivered ? this.#settle(write, tried) : this.#noteSetback(write, tried))
      return isDelivered
    } catch (error) {
      controller.abort()
      if (!(error instanceof HeldBack)) throw error
      await store.change(found, () => found)
      tell({ type: 'change' })
      return false
    }
  }

  /** Resolves with nothing if the write has just been discarded, or has failed. */
  async #noteTry(found: StoredWrite): Promise<StoredWrite | undefined> {
    const { store, tell } = this.#parts
    const now = clock.now()
    try {
      const noted = await store.change(found, write =>
        write.state === 'failed' ? undefined : asSending(write, now),
      )
      tell({ type: 'change' })
      return noted
    } catch {
      // The disk may be full, and it is by sending that the outbox makes room.
      return asSending(found, now)
    }
  }

  async #noteSetback(write: StoredWrite, tried: Tried): Promise<void> {
    const { store, carrier, settings, stopped, tell } = this.#parts
    const { verdict, reply, sent } = tried
    const isRefused = verdict === 'failed'
    if (isRefused) await carrier.invalidate([endOf(write, tried)])
    const changed = await store.change(write, found => {
      const ended = afterTry(found, tried, settings, clock.now())
      // A try that the outbox itself has broken off says nothing of the server.
      return stopped.aborted ? { ...ended, backoffUntil: 0 } : ended
    })
    // Whoever has discarded it may not have known that it was on its way.
    if (!changed) await carrier.invalidate([endOf(write, { sent })])
    if (changed && isRefused)
      tell({ type: verdict, owner: write.owner, write: listingOf(changed), reply: reply! })
    else tell({ type: 'change' })
  }

  async #settle(write: StoredWrite, tried: Tried): Promise<void> {
    const { store, carrier, tell } = this.#parts
    const reply = tried.reply!
    await carrier.invalidate([endOf(write, tried)])
    await store.removeDelivered(write)
    const delivered = listingOf({ ...write, reason: tried.reason, status: reply.status })
    tell({ type: 'delivered', owner: write.owner, write: delivered, reply })
  }
}

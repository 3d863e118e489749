import { markHandled, within } from '../waiting.js'
import type { OutboxMessage } from './messages.js'
import type { DeliverySettings } from './options.js'
import { afterTry, asInterrupted, asSending } from './schedule.js'
import type { OutboxStore, WriteWithBody } from './store.js'
import { endOf, hasKey, listingOf, type Reply, type StoredWrite } from './stored-write.js'
import { HeldBack, tryWrite, type Carrier, type Tried } from './try-write.js'

/** How many writes must wait for a run to begin. No more than that are ever sent and not yet settled. */
const RUN_LENGTH = 32
const MAX_READ_AHEAD = 128
/** Beside a try that takes longer, settling costs little. */
const QUICK_MS = 20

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

interface Delivery extends Pick<Tried, 'sent'> {
  write: StoredWrite
  reply: Reply
}

/**
 * Sends one queue's writes, one after another, until it is empty or a write is not delivered. It notes each try, and
 * settles each delivered write before the next leaves: it invalidates for it, deletes it, and announces it.
 *
 * That takes longer than a request to a near server. So a long queue of writes that have keys goes in runs: while the
 * answers come quickly, writes are settled in groups, and only a group's first try is noted.
 */
export class QueueSender {
  readonly #head: StoredWrite
  readonly #parts: Parts
  readonly #unsettled: Delivery[] = []
  readonly #discarded = new Set<string>()
  #settled = Promise.resolve()
  #isInRun = false
  #try: { id: string; controller: AbortController } | undefined

  constructor(head: StoredWrite, parts: Parts) {
    this.#head = head
    this.#parts = parts
  }

  /** Rejects with `HeldBack`, or with a fault of the store. */
  async run(): Promise<void> {
    const { store, stopped } = this.#parts
    const abort = () => this.#try?.controller.abort(stopped.reason)
    stopped.addEventListener('abort', abort)
    try {
      if (this.#head.state === 'sending' && this.#head.leadsRun) await this.#noteInterruptedRun()
      // While the first write cannot be delivered, the others need not be read.
      let maxCount = 1
      while (await this.#sendEach(await store.readQueue(this.#head, maxCount))) maxCount = MAX_READ_AHEAD
    } finally {
      stopped.removeEventListener('abort', abort)
    }
  }

  hearDiscarded(id: string): void {
    this.#discarded.add(id)
    if (this.#try?.id === id) this.#try.controller.abort()
  }

  async #noteInterruptedRun(): Promise<void> {
    const { store } = this.#parts
    const run = await store.readQueue(this.#head, RUN_LENGTH)
    // The disk may be full, and it is by sending that the outbox makes room.
    await Promise.allSettled(run.map(({ write }) => store.change(write, asInterrupted)))
  }

  /** Resolves with whether to read on. */
  async #sendEach(writes: WriteWithBody[]): Promise<boolean> {
    const { stopped, isDue } = this.#parts
    this.#isInRun = writes.length >= RUN_LENGTH && writes.every(({ write }) => hasKey(write))
    try {
      for (const { write, body } of writes) {
        if (this.#discarded.has(write.id)) continue
        if (stopped.aborted || !isDue(write)) return false
        const isDelivered = await this.#send({ write, body })
        if (!isDelivered) return false
      }
      return writes.length > 0
    } finally {
      await this.#settle()
    }
  }

  async #send({ write: found, body }: WriteWithBody): Promise<boolean> {
    const { store, carrier, settings, tell } = this.#parts
    const controller = new AbortController()
    this.#try = { id: found.id, controller }
    const startedAt = Date.now()
    let noting: Promise<StoredWrite | undefined> | undefined
    const note = () => {
      noting ??= this.#noteTry(found, startedAt)
      return noting
    }
    const write = this.#unsettled.length ? asSending(found, startedAt) : await note()
    if (!write) return false
    if (this.#unsettled.length >= RUN_LENGTH / 2) {
      // One half of a run is settled while the other is sent.
      await this.#settled
      markHandled(Promise.all([note(), this.#settle()]))
    }
    try {
      const trying = tryWrite(write, body, controller, carrier, settings)
      const quick = this.#isInRun ? await within(trying, QUICK_MS) : undefined
      const runGoesOn = quick?.verdict === 'delivered'
      if (!runGoesOn) await Promise.all([note(), this.#settle()])
      const tried = await trying
      if (tried.verdict === 'delivered') this.#unsettled.push(deliveryOf(write, tried))
      else await this.#noteSetback(write, tried)
      if (!runGoesOn) await this.#settle()
      return tried.verdict === 'delivered'
    } catch (error) {
      controller.abort()
      if (!(error instanceof HeldBack)) throw error
      await store.change(found, () => found)
      tell({ type: 'change' })
      throw error
    }
  }

  /** Resolves with nothing if the write has just been discarded. */
  async #noteTry(found: StoredWrite, now: number): Promise<StoredWrite | undefined> {
    const { store, tell } = this.#parts
    try {
      const noted = await store.change(found, write => ({
        ...asSending(write, now),
        leadsRun: this.#isInRun,
      }))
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
    const changed = await store.change(write, ({ backoffUntil }) => {
      const ended = afterTry({ ...write, backoffUntil }, tried, settings, Date.now())
      // A try that the outbox itself has broken off says nothing of the server.
      return stopped.aborted ? { ...ended, backoffUntil: 0 } : ended
    })
    // Whoever has discarded it may not have known that it was on its way.
    if (!changed) await carrier.invalidate([endOf(write, { sent })])
    if (changed && isRefused)
      tell({ type: verdict, owner: write.owner, write: listingOf(changed), reply: reply! })
    else tell({ type: 'change' })
  }

  /** Resolves when all that has been delivered is settled. After a fault of the store, it always rejects. */
  #settle(): Promise<void> {
    const deliveries = this.#unsettled.splice(0)
    if (deliveries.length) this.#settled = this.#settled.then(() => this.#settleNow(deliveries))
    return this.#settled
  }

  async #settleNow(deliveries: Delivery[]): Promise<void> {
    const { store, carrier, tell } = this.#parts
    await carrier.invalidate(deliveries.map(delivery => endOf(delivery.write, delivery)))
    await store.removeDelivered(deliveries.map(({ write }) => write))
    for (const { write, reply } of deliveries) {
      tell({ type: 'delivered', owner: write.owner, write: listingOf(write), reply })
    }
  }
}

function deliveryOf(write: StoredWrite, { reason, reply, sent }: Tried): Delivery {
  return { write: { ...write, reason, status: reply!.status }, reply: reply!, sent }
}

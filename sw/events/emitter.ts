import { eventTypes, type EventType, type FreshetEvent } from '../../common/events.js'
import { listenerLock, nameOf } from '../../common/names.js'
import { clock } from '../../common/platform/clock.js'
import { sleep } from '../../common/waiting.js'

/** One message for each event would cost about a quarter of a burst's time. */
const BATCH_MS = 25
/** A batch this long goes at once, which bounds the buffer. */
const MAX_BATCH = 1000
const RECHECK_MS = 1000

/** Sends events, in batches, to the pages that listen. They say so by holding a Web Lock for each type. */
export class Emitter {
  /** How often the user has changed. Calls from before the last change are no longer reported. */
  userChanges = 0
  readonly #scope: string
  #channel: BroadcastChannel | undefined
  /** Until the locks have been read, every type counts as wanted. */
  #wanted: Set<EventType> | undefined
  #announced = new Set<EventType>()
  #checkedAt = -Infinity
  #batch: { type: EventType; time: number; details: () => object }[] = []
  #sending: Promise<void> | undefined

  constructor(scope: string) {
    this.#scope = scope
  }

  wants(type: EventType): boolean {
    return this.#wanted?.has(type) ?? true
  }

  listen(type: EventType): void {
    this.#announced.add(type)
    this.#wanted?.add(type)
  }

  /** `details` is called only if someone listens, and only when the batch goes. */
  emit(type: EventType, details: () => object, time?: number): void {
    if (!this.wants(type)) return
    this.#batch.push({ type, time: time ?? clock.now(), details })
    if (this.#batch.length >= MAX_BATCH) this.#send()
    this.#sending ??= this.#sendSoon()
  }

  fault(error: unknown, url = ''): void {
    const { name = 'Error', message = String(error) } = error instanceof Error ? error : {}
    this.emit('cacheError', () => ({ url, cause: name, reason: message }))
  }

  /** What is buffered goes at once, so that none of it reaches a listener that the next user adds. */
  changeUser(partition: string | null, reason: string): void {
    this.userChanges++
    // A change can get here ahead of the listener that a page added just before it.
    this.listen('partitionChanged')
    this.emit('partitionChanged', () => ({ partition, reason }))
    this.#send()
  }

  /** Resolves when the events so far have gone. */
  async drained(): Promise<void> {
    await this.#sending
  }

  async #sendSoon(): Promise<void> {
    await sleep(BATCH_MS)
    if (clock.uptime() - this.#checkedAt >= RECHECK_MS) await this.#checkWhoListens()
    this.#sending = undefined
    this.#send()
  }

  #send(): void {
    const events = this.#batch
      .splice(0)
      .filter(({ type }) => this.wants(type))
      .map(({ type, time, details }) => ({ type, time, url: '', ...details() }) as FreshetEvent)
    if (!events.length) return
    this.#channel ??= new BroadcastChannel(nameOf(this.#scope, 'events'))
    this.#channel.postMessage(JSON.stringify(events))
  }

  async #checkWhoListens(): Promise<void> {
    this.#checkedAt = clock.uptime()
    // A page that has just announced itself may not have been granted its lock yet.
    const announced = this.#announced
    this.#announced = new Set()
    try {
      const { held = [] } = await navigator.locks.query()
      const isHeld = (type: EventType) => held.some(({ name }) => name === listenerLock(this.#scope, type))
      this.#wanted = new Set([...eventTypes.filter(isHeld), ...announced, ...this.#announced])
    } catch {
      // What was wanted before is still sent. An event about this fault would only come here again.
    }
  }
}

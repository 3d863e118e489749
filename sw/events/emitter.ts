import { eventTypes, type EventType, type FreshetEvent } from '../../common/events.js'
import { listenerLock, nameOf } from '../../common/names.js'
import { ignore } from '../../common/waiting.js'

/** One message for each event would cost about a quarter of a burst's time. */
const BATCH_MS = 25
/** A batch this long goes at once, which bounds the buffer. */
const MAX_BATCH = 1000
const RECHECK_MS = 1000

/** Sends events, in batches, to the pages that listen. They say so by holding a Web Lock for each type. */
export class Emitter {
  /** Rises when the user changes. Calls from before then are no longer reported. */
  generation = 0
  readonly #scope: string
  #channel: BroadcastChannel | undefined
  /** Until the locks have been read, every type counts as wanted. */
  #wanted: Set<EventType> | undefined
  #announced = new Set<EventType>()
  #checking: Promise<void> | undefined
  #checkedAt = -Infinity
  #batch: (() => FreshetEvent)[] = []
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
    time ??= Date.now()
    if (this.#batch.push(() => ({ type, time, url: '', ...details() }) as FreshetEvent) >= MAX_BATCH)
      this.#send()
    this.#sending ??= new Promise(resolve => setTimeout(resolve, BATCH_MS)).then(async () => {
      await this.#check()
      this.#sending = undefined
      this.#send()
    })
  }

  fault(error: unknown, url = ''): void {
    const { name = 'Error', message = String(error) } = error instanceof Error ? error : {}
    this.emit('cacheError', () => ({ url, cause: name, reason: message }))
  }

  /** What is buffered goes at once, so that none of it reaches a listener that the next user adds. */
  changeUser(partition: string | null, reason: string): void {
    this.generation++
    // A change can get here ahead of the listener that a page added just before it.
    this.listen('partitionChanged')
    this.emit('partitionChanged', () => ({ partition, reason }))
    this.#send()
  }

  /** Resolves when the events so far have gone. */
  async drained(): Promise<void> {
    await this.#sending
  }

  #send(): void {
    const events = this.#batch
      .splice(0)
      .map(make => make())
      .filter(({ type }) => this.wants(type))
    if (!events.length) return
    this.#channel ??= new BroadcastChannel(nameOf(this.#scope, 'events'))
    this.#channel.postMessage(JSON.stringify(events))
  }

  #check(): Promise<void> | undefined {
    if (performance.now() - this.#checkedAt < RECHECK_MS) return this.#checking
    this.#checkedAt = performance.now()
    // A page that has just announced itself may not have been granted its lock yet.
    const announced = this.#announced
    this.#announced = new Set()
    return (this.#checking = navigator.locks.query().then(({ held = [] }) => {
      const isHeld = (type: EventType) => held.some(({ name }) => name === listenerLock(this.#scope, type))
      this.#wanted = new Set([...eventTypes.filter(isHeld), ...announced, ...this.#announced])
    }, ignore))
  }
}

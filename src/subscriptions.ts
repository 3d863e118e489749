import { eventTypes, type EventType, type FreshetEvent, type FreshetEvents } from '../common/events.js'
import { withoutFragment } from '../common/http.js'
import { listenerLock, nameOf } from '../common/names.js'
import { aFunction, checkValue, oneOf } from '../common/options.js'
import { clock } from '../common/platform/clock.js'
import type { Link } from './link/link.js'

type Listener = (event: FreshetEvent) => void

interface Subscription {
  type: EventType
  listener: Listener
}

/**
 * The page's event listeners. Events arrive on a `BroadcastChannel`, and the page holds a Web Lock for
 * each type that it wants. A worker that starts reads those locks, so nothing has to be told to it again.
 */
export class Subscriptions {
  readonly #link: Link
  readonly #subscriptions = new Set<Subscription>()
  readonly #stickyEvents = new Map<EventType, FreshetEvent | undefined>()
  /** The function that releases the lock, for each type that has one. */
  readonly #locks = new Map<EventType, () => void>()
  #channel: BroadcastChannel | undefined
  #scope: string | undefined
  #isPageHidden = false

  constructor(link: Link) {
    this.#link = link
    void link.registration.then(registration => {
      if (!registration) return
      this.#scope = registration.scope
      this.#sync()
      // A page that holds a lock cannot enter the back/forward cache.
      for (const type of ['pagehide', 'pageshow']) {
        addEventListener(type, () => {
          this.#isPageHidden = type === 'pagehide'
          this.#sync()
        })
      }
    })
  }

  on<Type extends EventType>(type: Type, listener: (event: FreshetEvents[Type]) => void): () => void {
    checkValue('client.on: type', type, oneOf(...eventTypes))
    checkValue('client.on: listener', listener, aFunction)
    const subscription = { type, listener: listener as Listener }
    this.#subscriptions.add(subscription)
    this.#sync()
    const stickyEvent = this.#stickyEvents.get(type)
    if (stickyEvent) {
      queueMicrotask(() => {
        if (this.#subscriptions.has(subscription)) deliver(stickyEvent, subscription)
      })
    }
    return () => {
      this.#subscriptions.delete(subscription)
      this.#sync()
    }
  }

  /** Hands an event to this page's listeners. */
  dispatch(event: FreshetEvent): void {
    for (const subscription of this.#subscriptions) deliver(event, subscription)
  }

  /** Dispatches an event that goes on holding, and repeats it to each new listener. `undefined` ends that. */
  setSticky<Type extends EventType>(type: Type, event: FreshetEvents[Type] | undefined): void {
    this.#stickyEvents.set(type, event)
    if (event) this.dispatch(event)
  }

  /** Tells this page's listeners of a fault that the worker cannot report itself. */
  reportCacheError(consequence: string, error: unknown, url = ''): void {
    const { name, message } = error instanceof Error ? error : new Error(String(error))
    this.dispatch({
      type: 'cacheError',
      url: withoutFragment(url),
      time: clock.now(),
      cause: name,
      reason: `${consequence}: ${message}`,
    })
  }

  /** Makes the locks and the channel match the listeners. */
  #sync(): void {
    const scope = this.#scope
    if (!scope) return
    const active = this.#isPageHidden ? [] : [...this.#subscriptions]
    const wantedTypes = new Set(active.map(({ type }) => type))
    for (const [type, release] of this.#locks) {
      if (wantedTypes.has(type)) continue
      this.#locks.delete(type)
      release()
    }
    for (const type of wantedTypes) {
      if (!this.#locks.has(type)) void this.#holdLock(scope, type)
    }
    if (wantedTypes.size > 0) this.#openChannel(scope)
    else this.#closeChannel()
  }

  async #holdLock(scope: string, type: EventType): Promise<void> {
    const released = new Promise<void>(release => this.#locks.set(type, release))
    // The worker is told now, ahead of the next call, and again with the lock, in case it read the locks in between.
    this.#tellWorker(type)
    try {
      await navigator.locks.request(listenerLock(scope, type), { mode: 'shared' }, () => {
        this.#tellWorker(type)
        return released
      })
    } catch (error) {
      this.#reportLostEvents(type, error)
    }
  }

  #tellWorker(type: EventType): void {
    void this.#link.sendOrQueue(async api => {
      try {
        await api.listen(type)
      } catch (error) {
        this.#reportLostEvents(type, error)
      }
    })
  }

  #reportLostEvents(type: EventType, error: unknown): void {
    // Nothing is lost if the listeners have gone meanwhile, or the page is being left.
    if (this.#locks.has(type)) this.reportCacheError(`This page may miss ${type} events`, error)
  }

  #openChannel(scope: string): void {
    if (this.#channel) return
    this.#channel = new BroadcastChannel(nameOf(scope, 'events'))
    this.#channel.onmessage = ({ data }: MessageEvent<string>) => {
      for (const event of JSON.parse(data) as FreshetEvent[]) this.dispatch(event)
    }
  }

  #closeChannel(): void {
    this.#channel?.close()
    this.#channel = undefined
  }
}

function deliver(event: FreshetEvent, { type, listener }: Subscription): void {
  if (type !== event.type) return
  try {
    listener(event)
  } catch (error) {
    console.error(error)
  }
}

import { eventTypes, type EventType, type FreshetEvent, type FreshetEvents } from '../common/events.js'
import { listenerLock, nameOf } from '../common/names.js'
import { aFunction, checkValue, oneOf } from '../common/options.js'
import { ignore } from '../common/waiting.js'
import type { Link } from './link/link.js'

type Listener = (event: FreshetEvent) => void

/**
 * The page's event listeners. Events arrive on a `BroadcastChannel`, and the page holds a Web Lock for
 * each type that it wants. A worker that starts reads those locks, so nothing has to be told to it again.
 */
export class Subscriptions {
  /** An event that still holds, and so is repeated to each new listener. */
  standing: FreshetEvent | undefined
  readonly #link: Link
  readonly #listeners = new Set<{ type: EventType; listener: Listener }>()
  readonly #locks = new Map<EventType, () => void>()
  #channel: BroadcastChannel | undefined
  #scope: string | undefined
  #hidden = false

  constructor(link: Link) {
    this.#link = link
    void link.registration.then(registration => {
      if (!registration) return
      this.#scope = registration.scope
      this.#sync()
      // A page that holds a lock cannot enter the back/forward cache.
      for (const type of ['pagehide', 'pageshow']) {
        addEventListener(type, () => {
          this.#hidden = type === 'pagehide'
          this.#sync()
        })
      }
    })
  }

  on<Type extends EventType>(type: Type, listener: (event: FreshetEvents[Type]) => void): () => void {
    checkValue('client.on: type', type, oneOf(...eventTypes))
    checkValue('client.on: listener', listener, aFunction)
    const subscription = { type, listener: listener as Listener }
    this.#listeners.add(subscription)
    this.#sync()
    const { standing } = this
    if (standing) queueMicrotask(() => this.dispatch(standing, subscription))
    return () => {
      this.#listeners.delete(subscription)
      this.#sync()
    }
  }

  /** Hands an event to this page's listeners, or to one of them. */
  dispatch(event: FreshetEvent, only?: object): void {
    for (const subscription of this.#listeners) {
      const { type, listener } = subscription
      try {
        if (type === event.type && subscription === (only ?? subscription)) listener(event)
      } catch (error) {
        console.error(error)
      }
    }
  }

  #sync(): void {
    const scope = this.#scope
    if (!scope) return
    const wanted = new Set(this.#hidden ? [] : Array.from(this.#listeners, ({ type }) => type))
    for (const [type, release] of this.#locks) {
      if (!wanted.has(type) && this.#locks.delete(type)) release()
    }
    for (const type of wanted) {
      if (this.#locks.has(type)) continue
      const released = new Promise<void>(release => this.#locks.set(type, release))
      const announce = () => void this.#link.order(api => api.listen(type)).catch(ignore)
      // Once now, ahead of the next call, and once with the lock, in case the worker looked in between.
      announce()
      navigator.locks
        .request(listenerLock(scope, type), { mode: 'shared' }, () => (announce(), released))
        .catch(ignore)
    }
    if (!wanted.size) {
      this.#channel?.close()
      this.#channel = undefined
    } else if (!this.#channel) {
      this.#channel = new BroadcastChannel(nameOf(scope, 'events'))
      this.#channel.onmessage = ({ data }: MessageEvent<string>) => {
        for (const event of JSON.parse(data) as FreshetEvent[]) this.dispatch(event)
      }
    }
  }
}

import { isWebKit } from '../../common/engine.js'
import { clock } from '../../common/platform/clock.js'
import { sleep, whenEnded, within } from '../../common/waiting.js'

/** Chromium kills a worker whose event lasts five minutes, along with every body that it is streaming. */
const MAX_EXTENSION_MS = 240_000
const DELIVERY_MS = 100

/** Keeps the worker alive for the work behind fetch events. */
export class EventExtensions {
  #deliveringUntil = 0

  /** Makes the `waitUntil` of an event that has just come. */
  for(event: FetchEvent): (work: Promise<unknown>) => void {
    // Otherwise a page that makes one request after another would hold up the update for ever.
    const mayLinger = isWebKit() && clock.uptime() > this.#deliveringUntil
    return work => {
      const ended = mayLinger ? whenEnded(work).then(() => this.#linger()) : whenEnded(work)
      try {
        event.waitUntil(within(ended, MAX_EXTENSION_MS))
      } catch {
        // The event is over. The work goes on for as long as the worker happens to live.
      }
    }
  }

  /** WebKit ends a worker for its successor as its last event ends, and a response that is on its way then fails. */
  async #linger(): Promise<void> {
    if (!self.registration.waiting) return
    this.#deliveringUntil = clock.uptime() + DELIVERY_MS
    await sleep(DELIVERY_MS)
  }
}

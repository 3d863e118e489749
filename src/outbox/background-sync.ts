import { pageLock, SYNC_TAG } from '../../common/outbox/names.js'
import { SYNCS_OUTBOX } from '../../common/protocol.js'
import { markHandled } from '../../common/waiting.js'
import type { Link } from '../link/link.js'

type SyncRegistration = ServiceWorkerRegistration & { sync?: { register(tag: string): Promise<void> } }

/** The browser waits minutes before it repeats a tag that has failed, so a page that leaves has one of its own. */
const LEAVING_TAG = `${SYNC_TAG}:left`

/** Asks the browser to wake a worker that has `syncOutbox()`, and shows that worker that this page can send. */
export class BackgroundSync {
  hasWaitingWrites = false
  readonly #link: Link
  #registration: SyncRegistration | undefined
  #present: AbortController | undefined

  constructor(link: Link) {
    this.#link = link
    void link.registration.then(registration => {
      this.#registration = registration
    })
  }

  ask(tag = SYNC_TAG): void {
    if (!this.hasWaitingWrites || !this.#link.notices.has(SYNCS_OUTBOX)) return
    const registered = this.#registration?.sync?.register(tag)
    // The user may have forbidden it. The writes then wait for the next page.
    if (registered) markHandled(registered)
  }

  arrive(scope: string): void {
    if (!('SyncManager' in globalThis) || this.#present) return
    this.#present = new AbortController()
    const { signal } = this.#present
    const left = new Promise(resolve => signal.addEventListener('abort', resolve))
    // It rejects if the page leaves before it has the lock.
    markHandled(navigator.locks.request(pageLock(scope), { mode: 'shared', signal }, () => left))
  }

  leave(): void {
    this.#present?.abort()
    this.#present = undefined
    this.ask(LEAVING_TAG)
  }
}

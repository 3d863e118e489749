import { clock } from '../../common/platform/clock.js'
import { isPreloadReliable, preloadOf } from '../network/preload.js'
import type { Strategy } from '../policy/strategy.js'
import type { Router } from '../routing/router.js'
import { MAX_PRELOAD_LEAD_MS } from '../users/preload.js'

/** `'auto'` preloads for as long as navigations go to routes that always ask the server. */
type Mode = boolean | 'auto'

/** Turns the browser's navigation preload on and off. */
export class NavigationPreload {
  readonly #report: (error: unknown) => void
  #mode: Mode = false
  /** The browser's setting. It is unknown until this worker, since it last started, has made it. */
  #isEnabled: boolean | undefined
  #pausedUntil = 0
  #mayBorrow = false
  /** The navigations for which it is on, whatever the mode. */
  #borrowers = 0

  constructor(report: (error: unknown) => void) {
    this.#report = report
  }

  get mayBeOn(): boolean {
    return this.#mode !== false || this.#borrowers > 0
  }

  /** The setting outlives a worker, so each new one makes it anew, going by the page that is open. */
  start(mode: Mode, mayBorrow: boolean, router: Router): void {
    this.#mayBorrow = mayBorrow && isPreloadReliable()
    this.#mode = isPreloadReliable() ? mode : false
    const adaptToOpenPage = async () => {
      const [page] = await self.clients.matchAll({ includeUncontrolled: true })
      const { route } = router.find(navigationTo(page?.url ?? self.registration.scope))
      await this.adaptTo(route?.strategy)
    }
    self.addEventListener('activate', event => event.waitUntil(adaptToOpenPage().catch(this.#report)))
  }

  /** Turns preloading on until the returned function is called, if that is allowed. */
  async borrow(): Promise<(() => Promise<void>) | undefined> {
    if (!this.#mayBorrow) return
    this.#borrowers++
    await this.#set(true)
    return async () => {
      // The count stays up meanwhile, as a navigation that begins now may still be preloaded.
      if (this.#borrowers === 1) await this.#set(this.#mode === true)
      this.#borrowers--
    }
  }

  /** A worker may have been stopped before it could turn off what it had borrowed. */
  async turnOffIfLeftOn(event: FetchEvent): Promise<void> {
    if (!this.#mayBorrow || this.#isEnabled !== undefined) return
    const [preload] = await Promise.allSettled([preloadOf(event)])
    if (preload.status === 'rejected' || preload.value) await this.adaptTo(undefined)
  }

  /** Preloading is all or nothing for a scope, and wastes a request wherever the cache answers. */
  async adaptTo(strategy: Strategy | undefined): Promise<void> {
    const isWorthwhile = !!strategy?.network && clock.now() >= this.#pausedUntil
    if (!this.#borrowers) await this.#set(this.#mode === 'auto' ? isWorthwhile : this.#mode)
  }

  async #set(isWanted: boolean): Promise<void> {
    if (isWanted === this.#isEnabled) return
    this.#isEnabled = isWanted
    const manager = self.registration.navigationPreload as NavigationPreloadManager | undefined
    try {
      await (isWanted ? manager?.enable() : manager?.disable())
    } catch {
      // The browser refuses while no worker is active. Preloading only saves time, so either setting will do.
    }
  }

  /** For a while after a change of user, a preloaded page could not be stored. */
  async pause(): Promise<void> {
    if (this.#mode !== 'auto') return
    this.#pausedUntil = clock.now() + MAX_PRELOAD_LEAD_MS
    await this.adaptTo(undefined)
  }
}

/** No constructor makes a navigation, and routes may look for one. */
function navigationTo(url: string): Request {
  return Object.defineProperties(new Request(url), {
    mode: { value: 'navigate' },
    destination: { value: 'document' },
  })
}

import { ignore } from '../../common/waiting.js'
import { isPreloadReliable } from '../network/preload.js'
import type { Answer } from '../pipeline/call.js'
import type { Route } from '../routing/route.js'
import type { Router } from '../routing/router.js'
import { MAX_PRELOAD_LEAD_MS } from '../users/preload.js'

const REDIRECT_MS = 10_000

/** What only navigations need: preloading, and finding out where their redirects lead. */
export class Navigations {
  /** `'auto'` preloads for as long as navigations go to routes that always ask the server. */
  preload: boolean | 'auto' = false
  /** Unknown until this life of the worker has set it. */
  #isPreloading: boolean | undefined
  #pausedUntil = 0
  readonly #redirected = new Map<string, NonNullable<Answer['learnRedirect']>>()

  /** The setting outlives a worker, so each new one makes it anew, going by the page that is open. */
  start(preload: boolean | 'auto', router: Router): void {
    this.preload = isPreloadReliable() && preload
    const activate = async () => {
      const [page] = await self.clients.matchAll({ includeUncontrolled: true })
      // No constructor makes a navigation, and routes may look for one.
      const navigation = Object.defineProperties(new Request(page?.url ?? self.registration.scope), {
        mode: { value: 'navigate' },
        destination: { value: 'document' },
      })
      await this.adapt(router.find(navigation).route)
    }
    self.addEventListener('activate', event => event.waitUntil(activate().catch(ignore)))
  }

  /** Preloading is all or nothing for a scope, and wastes a request wherever the cache answers. */
  async adapt(route: Route | undefined): Promise<void> {
    const isWorthwhile = !!route?.strategy?.network && Date.now() >= this.#pausedUntil
    const wanted = this.preload === 'auto' ? isWorthwhile : this.preload
    if (wanted === this.#isPreloading) return
    this.#isPreloading = wanted
    await self.registration.navigationPreload?.[wanted ? 'enable' : 'disable']().catch(ignore)
  }

  /** For a while after a change of user, a preloaded page could not be stored. */
  async pausePreload(): Promise<void> {
    if (this.preload !== 'auto') return
    this.#pausedUntil = Date.now() + MAX_PRELOAD_LEAD_MS
    await this.adapt(undefined)
  }

  /** A redirect hides its target, but the next event of the same navigation is for it. */
  expectTarget({ resultingClientId }: FetchEvent, learn: NonNullable<Answer['learnRedirect']>): void {
    if (!resultingClientId) return
    this.#redirected.set(resultingClientId, learn)
    setTimeout(() => this.#redirected.delete(resultingClientId), REDIRECT_MS)
  }

  noteTarget(event: FetchEvent, url: string): void {
    const learn = this.#redirected.get(event.resultingClientId)
    if (learn && this.#redirected.delete(event.resultingClientId)) event.waitUntil(learn(url))
  }
}

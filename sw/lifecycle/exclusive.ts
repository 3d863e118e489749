import { isChromium } from '../../common/engine.js'
import type { ExclusiveStatus } from '../../common/inspection.js'
import type { Services } from '../pipeline/services.js'
import type { WantedUrls } from '../routing/static-pattern.js'

export interface RoutingEvent extends ExtendableEvent {
  addRoutes?(rules: object[]): Promise<void>
}

/** A browser takes 1,024 conditions in all, and tests them for each request. */
const MAX_PATTERNS = 500

/** A rule cannot tell that a request follows the worker's own redirect, except by this fragment. */
const REDIRECT_MARK = 'freshet-redirect'

/**
 * Requests that can see their own URL's fragment, and so take no mark: pages, web workers and modules. The worker
 * needs the first two in any case: a page may end a form's write, and a web worker runs some version's files.
 */
const UNMARKED: { requestMode?: RequestMode; requestDestination?: RequestDestination }[] = [
  { requestMode: 'navigate' },
  { requestDestination: 'worker' },
  { requestDestination: 'sharedworker' },
  { requestDestination: 'audioworklet' },
  { requestDestination: 'paintworklet' },
  { requestDestination: 'script', requestMode: 'cors' },
]

const ALWAYS_WANTED = [
  { not: { requestMethod: 'GET' } },
  { urlPattern: { protocol: '*', hash: REDIRECT_MARK } },
  ...UNMARKED,
]

/** Has the browser send to the network, without the worker, the reads that the worker would leave alone. */
export class Exclusive {
  readonly #services: Services
  #isOn = false

  constructor(services: Services) {
    this.#services = services
  }

  turnOn(): void {
    this.#isOn = true
    self.addEventListener('install', event => {
      // If the browser refuses the rule, the worker gives the same answers, only later.
      event.waitUntil(this.#addRule(event).catch(error => this.#services.emitter.fault(error)))
    })
  }

  /** The form of a redirect's target in which the request for it reaches the worker. */
  markTarget({ mode, destination }: Request, url: string): string {
    const isUnmarked = UNMARKED.some(
      ({ requestMode = mode, requestDestination = destination }) =>
        requestMode === mode && requestDestination === destination,
    )
    return this.#isOn && hasStaticRoutes() && !isUnmarked ? `${url}#${REDIRECT_MARK}` : url
  }

  async status(): Promise<ExclusiveStatus | undefined> {
    if (!this.#isOn) return
    const wanted = await this.#wantedUrls()
    if (!Array.isArray(wanted)) return { skipsWorker: false, reason: wanted.anyBecause }
    return { skipsWorker: true, reason: 'every route is also a static route' }
  }

  /** One rule says it all, so it cannot hide the precache's rules or the app's, and is never half added. */
  async #addRule(event: RoutingEvent): Promise<void> {
    const wanted = await this.#wantedUrls()
    if (!Array.isArray(wanted)) return
    const conditions = [...ALWAYS_WANTED, ...wanted.map(urlPattern => ({ urlPattern }))]
    await event.addRoutes!([{ condition: { not: { or: conditions } }, source: 'network' }])
  }

  async #wantedUrls(): Promise<WantedUrls> {
    const { router, aheadOfRoutes } = this.#services
    const ofRoutes = router.routes.filter(route => route.strategy).map(route => route.wantedUrls())
    const ofStages = await Promise.all(aheadOfRoutes.map(async stage => stage.wantedUrls()))
    const patterns = []
    for (const wanted of [...ofRoutes, ...ofStages]) {
      if (!Array.isArray(wanted)) return wanted
      patterns.push(...wanted)
    }
    if (patterns.length > MAX_PATTERNS) return { anyBecause: `it would take over ${MAX_PATTERNS} patterns` }
    return hasStaticRoutes() ? patterns : { anyBecause: 'only Chromium is given static routes' }
  }
}

/** Only Chromium is known to show a redirect's fragment to a rule. */
function hasStaticRoutes(): boolean {
  const { InstallEvent } = globalThis as { InstallEvent?: { prototype: object } }
  return isChromium() && !!InstallEvent && 'addRoutes' in InstallEvent.prototype
}

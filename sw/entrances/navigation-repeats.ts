import { isChromium } from '../../common/engine.js'
import { clock } from '../../common/platform/clock.js'
import type { Repeat } from '../pipeline/call.js'
import type { NavigationPreload } from './navigation-preload.js'

/** A navigation that has not come back by then has been cancelled. */
const KEEP_MS = 5000

interface Expected {
  isLeftToBrowser: boolean
  arrive: () => void
}

/**
 * Once a worker has taken a navigation, it can no longer leave it to the browser. But it can redirect the
 * navigation to its own URL, which takes no request, and then gets it again.
 */
export class NavigationRepeats {
  readonly #preload: NavigationPreload
  /** By URL. Another tab's navigation may be taken for the repeat, which does no harm. */
  readonly #expected = new Map<string, Expected>()

  constructor(preload: NavigationPreload) {
    this.#preload = preload
  }

  /** How the navigation can be repeated. `undefined` if it is a repeat that is to be left to the browser. */
  receive(event: FetchEvent): Repeat | undefined {
    const expected = this.#expected.get(event.request.url)
    this.#expected.delete(event.request.url)
    expected?.arrive()
    if (expected?.isLeftToBrowser) return
    return {
      byBrowser: () => this.#redirect(event, true),
      preloaded: async () => {
        const giveBack = !expected && keepsState(event.request) && (await this.#preload.borrow())
        if (giveBack) return this.#redirect(event, false, giveBack)
      },
    }
  }

  #redirect(event: FetchEvent, isLeftToBrowser: boolean, afterwards?: () => Promise<void>): Response {
    const { url } = event.request
    const arrived = new Promise<void>(arrive => {
      const expected = { isLeftToBrowser, arrive }
      this.#expected.set(url, expected)
      clock.setTimeout(() => {
        if (this.#expected.get(url) === expected) this.#expected.delete(url)
        arrive()
      }, KEEP_MS)
    })
    if (afterwards) event.waitUntil(arrived.then(afterwards))
    return Response.redirect(url, 307)
  }
}

/** A redirect costs `history.state` and the scroll position: on Back and Forward, and in Firefox on a reload too. */
function keepsState({ cache }: Request): boolean {
  return cache === 'default' || (cache === 'no-cache' && isChromium())
}

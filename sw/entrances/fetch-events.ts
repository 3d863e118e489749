import { isWrite, type HeaderList } from '../../common/http.js'
import { whenEnded, within } from '../../common/waiting.js'
import { Trace } from '../events/trace.js'
import { isWebKit } from '../network/engine.js'
import { preloadOf } from '../network/preload.js'
import type { Answer } from '../pipeline/answer.js'
import { userOfCall, type Call, type NextStage } from '../pipeline/call.js'
import type { Services } from '../pipeline/services.js'
import type { Routed } from '../routing/router.js'
import { asBodyInit } from '../store/body.js'
import type { NavigationPreload } from './navigation-preload.js'
import { NavigationRedirects } from './navigation-redirects.js'

/** Chromium kills a worker whose event lasts five minutes, along with every body that it is streaming. */
const MAX_EXTENSION_MS = 240_000

/** Without these WebKit shows a page again from its memory, even after a write or a change of user. */
const ASK_AGAIN: HeaderList = [
  ['cache-control', 'no-cache'],
  ['vary', 'Cookie'],
]

/** The entrance for plain `fetch`, subresources and navigations. It turns an event into a `Call`. */
export class FetchEvents {
  readonly #services: Services
  readonly #pipeline: NextStage
  readonly #preload: NavigationPreload
  readonly #redirects = new NavigationRedirects()
  readonly #idPrefix = Math.random().toString(36).slice(2, 10)
  #callCount = 0

  constructor(services: Services, pipeline: NextStage, preload: NavigationPreload) {
    this.#services = services
    this.#pipeline = pipeline
    this.#preload = preload
  }

  /** The response, or `undefined` if the request is to be left to the browser. That must be known at once. */
  handle(event: FetchEvent): Promise<Response> | undefined {
    const { request } = event
    if (!request.url.startsWith('http')) return
    const routed = this.#services.router.find(request)
    if (isWrite(request.method)) return this.#handleWrite(event, routed)
    if (request.mode === 'navigate') return this.#handleNavigation(event, routed)
    const isWanted = this.#isWantedByRoute(event, routed) || this.#isWantedAheadOfRoutes(routed)
    if (isWanted) return this.#respond(event, this.#callOf(event, routed))
  }

  #handleWrite(event: FetchEvent, routed: Routed): Promise<Response> | undefined {
    const { writes } = this.#services
    if (writes.takeClientWriteEvent(routed, event.clientId)) return
    if (routed.route?.writes === 'proxy') return this.#respond(event, this.#callOf(event, routed))
    event.waitUntil(writes.observePlainWrite(routed))
  }

  #handleNavigation(event: FetchEvent, routed: Routed): Promise<Response> | undefined {
    const { precache } = this.#services
    this.#redirects.noteTarget(event, routed.url.href)
    if (precache) event.waitUntil(precache.afterNavigation())
    const mayBeAnsweredAhead = this.#isWantedAheadOfRoutes(routed)
    // Left to the browser, a preloaded navigation would reach the server twice.
    const isWanted = mayBeAnsweredAhead || this.#preload.mayBeOn || this.#isWantedByRoute(event, routed)
    if (!isWanted) return

    const call = this.#callOf(event, routed)
    const response = this.#respond(event, call)
    if (!this.#preload.mayBeOn) return response
    if (!mayBeAnsweredAhead) {
      event.waitUntil(this.#preload.adaptTo(call.strategy))
      return response
    }
    const adapted = response.then(() => {
      // A preload is wasted on a navigation that is answered ahead of its route. The route stage names
      // the strategy in the trace, so that shows whether the call got there.
      const hasReachedRoute = call.trace.strategy !== undefined
      return this.#preload.adaptTo(hasReachedRoute ? call.strategy : undefined)
    })
    event.waitUntil(Promise.allSettled([adapted, preloadOf(event)]))
    return response
  }

  #isWantedAheadOfRoutes(routed: Routed): boolean {
    return this.#services.aheadOfRoutes.some(stage => stage.wants(routed))
  }

  #isWantedByRoute(event: FetchEvent, { route, url }: Routed): boolean {
    return !!route?.strategy || this.#services.redirectTargets.has(event, url.href)
  }

  #callOf(event: FetchEvent, routed: Routed): Call {
    const { emitter, users } = this.#services
    this.#callCount++
    const callId = `${this.#idPrefix}-${this.#callCount}`
    const trace = new Trace(emitter, { callId, attempt: 1, entrance: 'fetch' }, routed)
    const madeAt = Date.now()
    return {
      ...routed,
      trace,
      cacheMode: routed.request.cache,
      strategy: routed.route?.strategy,
      madeAt,
      user: userOfCall(users, trace, madeAt),
      waitUntil: work => extend(event, work),
      event,
    }
  }

  async #respond(event: FetchEvent, call: Call): Promise<Response> {
    const answer = await this.#pipeline(call)
    const { passThrough, finalUrl, storing } = answer
    const isNavigation = call.request.mode === 'navigate'
    if (storing?.storeRedirect) this.#redirects.expectTarget(event, storing.storeRedirect)
    if (passThrough) return passThrough

    const response = toResponse(answer, isNavigation)
    if (!finalUrl || finalUrl === call.url.href) return response
    const taken = this.#services.redirectTargets.keep(event, finalUrl, response, call.user())
    // This event must outlast the one for the redirect's target. Chromium otherwise counts both as ended, and
    // leaves the request hanging if the worker dies.
    if (!isNavigation) call.waitUntil(taken)
    return Response.redirect(finalUrl)
  }
}

function toResponse(answer: Answer, isNavigation: boolean): Response {
  const { status, statusText, body, type } = answer
  const headers = [...answer.headers]
  if (isNavigation && isWebKit()) headers.push(...ASK_AGAIN)
  // The browser filters the rebuilt response again, as if it had come from the other origin.
  if (type === 'cors') headers.push(['access-control-expose-headers', headers.map(([name]) => name).join()])
  return new Response(asBodyInit(body), { status, statusText, headers })
}

function extend(event: FetchEvent, work: Promise<unknown>): void {
  const ended = whenEnded(work)
  try {
    event.waitUntil(within(ended, MAX_EXTENSION_MS))
  } catch {
    // The event is over. The work goes on for as long as the worker happens to live.
  }
}

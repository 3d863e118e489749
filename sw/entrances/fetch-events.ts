import { isWrite, namesEventStream } from '../../common/http.js'
import { NUDGE } from '../../common/names.js'
import { clock } from '../../common/platform/clock.js'
import { sleep, whenEnded, within } from '../../common/waiting.js'
import { Trace } from '../events/trace.js'
import type { Exclusive } from '../lifecycle/exclusive.js'
import { preloadOf } from '../network/preload.js'
import { userOfCall, type Call, type NextStage } from '../pipeline/call.js'
import type { Services } from '../pipeline/services.js'
import type { Routed } from '../routing/router.js'
import { EventExtensions } from './event-extensions.js'
import type { NavigationPreload } from './navigation-preload.js'
import { NavigationRedirects } from './navigation-redirects.js'
import { noteNavigation } from './navigation-outcome.js'
import { NavigationRepeats } from './navigation-repeats.js'
import { redirectTo, toResponse } from './rebuilt-response.js'

const UNUSED_PRELOAD_MS = 3000

/** The entrance for plain `fetch`, subresources and navigations. It turns an event into a `Call`. */
export class FetchEvents {
  /** Set by `listen`. */
  handlesAll = false
  readonly #handled = new WeakSet<FetchEvent>()
  readonly #services: Services
  readonly #pipeline: NextStage
  readonly #preload: NavigationPreload
  readonly #exclusive: Exclusive
  readonly #extensions = new EventExtensions()
  readonly #redirects = new NavigationRedirects()
  readonly #repeats: NavigationRepeats
  readonly #idPrefix = Math.random().toString(36).slice(2, 10)
  #callCount = 0

  constructor(services: Services, pipeline: NextStage, preload: NavigationPreload, exclusive: Exclusive) {
    this.#services = services
    this.#pipeline = pipeline
    this.#preload = preload
    this.#exclusive = exclusive
    this.#repeats = new NavigationRepeats(preload)
  }

  /** The response, or `undefined` if the request is to be left to the browser. That must be known at once. */
  handle(event: FetchEvent): Promise<Response> | undefined {
    const { request } = event
    if (!this.handlesAll) this.#handled.add(event)
    if (!request.url.startsWith('http')) return
    const { router, openRequests } = this.#services
    const routed = router.find(request)
    // A navigation's own next request follows a redirect.
    openRequests.hearFrom(request.mode === 'navigate' ? event.resultingClientId : event.clientId)
    if (isWrite(request.method)) return this.#handleWrite(event, routed)
    if (request.mode === 'navigate') {
      const response = hasPassword(request) ? undefined : this.#handleNavigation(event, routed)
      if (!response) event.waitUntil(openRequests.beginUnseen(routed, event))
      return response
    }
    if (hasPassword(request)) return
    const isWanted = this.#isWantedByRoute(event, routed) || this.#isWantedAheadOfRoutes(routed)
    if (isWanted) return this.#respond(event, this.#callOf(event, routed))
  }

  /** A write or a navigation that the app's own listeners keep from `handle` may still be a sign-in. */
  noteUnlessHandled(event: FetchEvent): void {
    const { request } = event
    if (this.handlesAll || (!isWrite(request.method) && request.mode !== 'navigate')) return
    const { router, openRequests } = this.#services
    const note = async () => {
      // The other listeners have run by then.
      await sleep(0)
      if (!this.#handled.has(event)) await openRequests.beginUnseen(router.find(request), event)
    }
    event.waitUntil(note())
  }

  /** For the last of all fetch listeners. */
  handleUnanswered(event: FetchEvent): Promise<Response> | undefined {
    const { request } = event
    const { aheadOfRoutes, router } = this.#services
    if (request.mode === 'navigate' || !request.url.startsWith('http')) return
    if (!aheadOfRoutes.some(stage => stage.wantsUnanswered?.(request))) return
    if (hasPassword(request) || hasRawHeader(request) || namesEventStream(request.headers.get('accept')))
      return
    return this.#respond(event, this.#callOf(event, router.find(request)))
  }

  #handleWrite(event: FetchEvent, routed: Routed): Promise<Response> | undefined {
    const { writes, openRequests } = this.#services
    const posted = writes.expectedEvents.take(routed, event.clientId)
    if (posted?.isFromOutbox && openRequests.holdsBack(posted.outboxCheck))
      return Promise.resolve(Response.error())
    if (posted) return
    const { request } = event
    const isProxied = routed.route?.writes === 'proxy' && !hasPassword(request) && !hasRawHeader(request)
    if (isProxied && request.mode === 'navigate') return this.#navigate(event, this.#callOf(event, routed))
    if (isProxied) return this.#respond(event, this.#callOf(event, routed))
    event.waitUntil(openRequests.beginUnseen(routed, event))
    event.waitUntil(writes.observePlainWrite(routed, event.resultingClientId))
  }

  #handleNavigation(event: FetchEvent, routed: Routed): Promise<Response> | undefined {
    if (event.request.url.endsWith(NUDGE)) return Promise.resolve(new Response(null, { status: 204 }))
    const { precache, writes } = this.#services
    const followsWrite = writes.endFormWrite(event.resultingClientId)
    this.#redirects.noteTarget(event, routed.url.href)
    event.waitUntil(precache.afterNavigation(event))
    const repeat = this.#repeats.receive(event)
    if (!repeat) return
    const mayBeAnsweredAhead = this.#isWantedAheadOfRoutes(routed)
    // Left to the browser, a preloaded navigation would reach the server twice.
    const isWanted = mayBeAnsweredAhead || this.#preload.mayBeOn || this.#isWantedByRoute(event, routed)
    if (!isWanted) return

    const call = { ...this.#callOf(event, routed), repeat }
    // The page that a form is redirected to shows the result. Chromium asks for it in this mode by itself.
    if (followsWrite && call.cacheMode === 'default') call.cacheMode = 'no-cache'
    const response = this.#navigate(event, call)
    if (!this.#preload.mayBeOn) {
      if (mayBeAnsweredAhead) event.waitUntil(this.#preload.turnOffIfLeftOn(event))
      return response
    }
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
    // The browser warns of a preload that outlasts its event. One that hangs must not hold up an update, though.
    const preloaded = whenEnded(response).then(() => within(preloadOf(event), UNUSED_PRELOAD_MS))
    event.waitUntil(Promise.allSettled([adapted, preloaded]))
    return response
  }

  #isWantedAheadOfRoutes(routed: Routed): boolean {
    return this.#services.aheadOfRoutes.some(stage => stage.wants(routed))
  }

  #isWantedByRoute(event: FetchEvent, { request, route, url }: Routed): boolean {
    const { network, redirectTargets } = this.#services
    if (redirectTargets.has(event, url.href)) return true
    if (!route?.strategy || hasRawHeader(request)) return false
    // An event stream gains nothing from a cache, and would hold up the worker's update. The app's code may need it.
    return !namesEventStream(request.headers.get('accept')) || network.hasInterceptors || !!route.plugins
  }

  #callOf(event: FetchEvent, routed: Routed): Call {
    const { emitter, users } = this.#services
    this.#callCount++
    const callId = `${this.#idPrefix}-${this.#callCount}`
    const trace = new Trace(emitter, { callId, attempt: 1, entrance: 'fetch' }, routed)
    const madeAt = clock.now()
    return {
      ...routed,
      trace,
      cacheMode: routed.request.cache,
      strategy: routed.route?.strategy,
      madeAt,
      user: userOfCall(users, trace, madeAt),
      waitUntil: this.#extensions.for(event),
      clientId: event.clientId,
      event,
    }
  }

  #navigate(event: FetchEvent, call: Call): Promise<Response> {
    return this.#respond(event, call, noteNavigation(this.#services.openRequests, call, this.#pipeline))
  }

  async #respond(event: FetchEvent, call: Call, answering = this.#pipeline(call)): Promise<Response> {
    const answer = await answering
    if (answer.isUntouched && answer.status === 401) await this.#services.openRequests.noteAnswer(call)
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
    return redirectTo(this.#exclusive.markTarget(call.request, finalUrl))
  }
}

/** Chromium lets no worker fetch a URL with a password, and a page's relative URLs inherit the page's. */
const hasPassword = ({ url }: Request): boolean => /^https?:\/\/[^/]*@/.test(url)

/** Chromium decodes a header's bytes as UTF-8 for a worker, which then cannot send the same bytes. */
const hasRawHeader = ({ headers }: Request): boolean => /[^\t -~]/.test([...headers.values()].join())

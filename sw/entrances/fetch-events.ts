import { isWrite } from '../../common/http.js'
import { ignore, within } from '../../common/waiting.js'
import { Trace } from '../events/trace.js'
import { isWebKit } from '../network/engine.js'
import { preloadOf } from '../network/preload.js'
import type { Answer } from '../pipeline/call.js'
import type { Pipeline } from '../pipeline/pipeline.js'
import type { RunningPrecache } from '../precache/precache.js'
import type { Routed } from '../routing/router.js'
import { asBodyInit } from '../store/body.js'
import { Handoffs } from './handoffs.js'
import { Navigations } from './navigations.js'

/** Chromium kills a worker whose event lasts five minutes, along with every body that it is streaming. */
const MAX_EXTENSION_MS = 240_000

/** Without these WebKit shows a page again from its memory, even after a write or a change of user. */
const ASK_AGAIN: [string, string][] = [
  ['cache-control', 'no-cache'],
  ['vary', 'Cookie'],
]

/** The entrance for plain `fetch`, subresources and navigations. */
export class FetchEvents {
  readonly navigations = new Navigations()
  readonly #pipeline: Pipeline
  readonly #precache: RunningPrecache | undefined
  readonly #handoffs: Handoffs
  readonly #idPrefix = Math.random().toString(36).slice(2, 10)
  #calls = 0

  constructor(pipeline: Pipeline, precache?: RunningPrecache) {
    this.#precache = precache
    this.#pipeline = pipeline
    this.#handoffs = new Handoffs(pipeline.services.users)
  }

  /** The response, or `undefined` if the request is to be left to the browser. */
  handle(event: FetchEvent): Promise<Response> | undefined {
    const { request } = event
    const { router, writer } = this.#pipeline
    if (!request.url.startsWith('http')) return
    const routed = router.find(request)
    const { route, url } = routed

    if (isWrite(request.method)) {
      if (writer.claim(routed, event.clientId)) return
      if (route?.writes === 'proxy') return this.#answer(event, routed)
      return void event.waitUntil(writer.observe(routed))
    }
    const isNavigation = request.mode === 'navigate'
    if (isNavigation) this.navigations.noteTarget(event, url.href)
    let isRouted = false
    const read = () => ((isRouted = true), this.#read(event, routed))
    const precached =
      request.method === 'GET' &&
      this.#precache?.respond({
        ...routed,
        event,
        onward: () => read() ?? fetch(request),
        trace: () => this.#trace({ request, url }),
      })
    const response = precached || read()
    if (isNavigation && this.navigations.preload) {
      // A preload is wasted on a navigation that the precache answers by itself.
      const adapt = () => this.navigations.adapt(isRouted ? route : undefined)
      event.waitUntil(precached ? Promise.allSettled([precached.then(adapt), preloadOf(event)]) : adapt())
    }
    return response
  }

  #read(event: FetchEvent, routed: Routed): Promise<Response> | undefined {
    const handedOff = this.#handoffs.take(event, routed.url.href)
    if (!handedOff) return this.#readAnew(event, routed)
    return handedOff.then(answer => {
      if (answer) return toResponse(answer)
      return this.#readAnew(event, routed) ?? fetch(routed.request)
    })
  }

  #readAnew(event: FetchEvent, routed: Routed): Promise<Response> | undefined {
    const { request, route } = routed
    if (route?.strategy) return this.#answer(event, routed)
    // Left to the browser, a preloaded navigation would reach the server twice.
    if (request.mode === 'navigate' && this.navigations.preload) {
      return preloadOf(event).then(response => response ?? fetch(request))
    }
  }

  #trace(routed: Routed): Trace {
    const identity = { callId: `${this.#idPrefix}-${++this.#calls}`, attempt: 1, entrance: 'fetch' } as const
    return new Trace(this.#pipeline.services.emitter, identity, routed)
  }

  async #answer(event: FetchEvent, routed: Routed): Promise<Response> {
    const { request, url, route } = routed
    const waitUntil = (work: Promise<unknown>) => {
      try {
        event.waitUntil(within(work.catch(ignore), MAX_EXTENSION_MS))
      } catch {
        // The event is over. The work goes on for as long as the worker happens to live.
      }
    }
    const trace = this.#trace(routed)
    const madeAt = Date.now()
    const user = this.#pipeline.identify(trace, madeAt)
    const answer = (await this.#pipeline.answer({
      ...routed,
      trace,
      cache: request.cache,
      strategy: route?.strategy,
      madeAt,
      user,
      waitUntil,
      event,
    }))!
    const { native, finalUrl, learnRedirect } = answer
    if (request.mode === 'navigate' && isWebKit()) answer.headers.push(...ASK_AGAIN)
    if (learnRedirect) this.navigations.expectTarget(event, learnRedirect)
    if (native || !finalUrl || finalUrl === url.href) return toResponse(answer)
    const handedOff = this.#handoffs.offer(event, finalUrl, answer, user)
    // If this event ends first, Chromium takes that for the end of the target's, and stops watching the worker.
    // The request then hangs if the worker dies.
    if (request.mode !== 'navigate') waitUntil(handedOff)
    return Response.redirect(finalUrl)
  }
}

function toResponse(answer: Answer): Response {
  const { native, body, headers, type } = answer
  // The browser filters the rebuilt response again, as if it had come from the other origin.
  if (type === 'cors') headers.push(['access-control-expose-headers', headers.map(([name]) => name).join()])
  return native ?? new Response(asBodyInit(body), answer)
}

import { Trace } from '../events/trace.js'
import { Network } from '../network/network.js'
import { discardBodyOf, type Answer } from '../pipeline/answer.js'
import { userOfCall, type Call, type NextStage } from '../pipeline/call.js'
import { createPipeline } from '../pipeline/pipeline.js'
import { storeUnread } from '../pipeline/refresh.js'
import type { Services } from '../pipeline/services.js'
import { fixedFreshness } from '../policy/freshness.js'
import type { ResponseFacts, Strategy } from '../policy/strategy.js'
import type { Route } from '../routing/route.js'

const NAME = 'serverPages'
/** Ends the URL that a copy is stored under. A page names its version's files, and is of no use without them. */
const VERSION = 'freshet-version='
const COPY_MS = 30_000

/** A form in which the server sends a page: as HTML, or as data for a router. */
export interface Form {
  contentType: RegExp
  urlOf(page: URL): URL
  headers: Record<string, string>
}

export const withParam = ({ href, search }: URL, pair: string): URL =>
  new URL(href + (search ? '&' : '?') + pair)

export const HTML: Form = {
  contentType: /^text\/html/,
  urlOf: page => page,
  headers: { accept: 'text/html' },
}

/**
 * Copies of the server's pages, in the runtime cache. A worker cannot see whether a page depends on a cookie. So
 * it never stores the page that a user was sent, but asks again with no credentials, and stores that.
 */
export class PageCopies {
  readonly #services: Services
  readonly #version: string
  readonly #ignoresNoStore: boolean
  readonly #pipeline: NextStage

  constructor(services: Services, version: string, ignoresNoStore: boolean) {
    this.#services = services
    this.#version = version
    this.#ignoresNoStore = ignoresNoStore
    // An interceptor could add the user's token.
    this.#pipeline = createPipeline({ ...services, network: new Network([]), aheadOfRoutes: [] })
  }

  /** Resolves with whether a copy was stored. If the network fails, an earlier one stays. */
  async save(page: URL, form: Form): Promise<boolean> {
    const work: Promise<unknown>[] = []
    const waitUntil = (promise: Promise<unknown>) => work.push(promise)
    const call = { ...this.#callFor(page, form, 'reload', waitUntil), signal: AbortSignal.timeout(COPY_MS) }
    const body = await storeUnread(call, this.#pipeline(call))
    await Promise.allSettled(work)
    return !!body
  }

  async read(page: URL, form: Form, waitUntil: Call['waitUntil']): Promise<Answer | undefined> {
    const answer = await this.#pipeline(this.#callFor(page, form, 'only-if-cached', waitUntil))
    if (answer.status === 200) return answer
    discardBodyOf(answer)
  }

  async deleteOtherVersions(): Promise<void> {
    const others = new RegExp(`[?&]${VERSION}(?!${this.#version}$)`)
    await this.#services.store.remove([others], 'deleted')
  }

  #callFor(page: URL, form: Form, cacheMode: RequestCache, waitUntil: Call['waitUntil']): Call {
    const { emitter, users } = this.#services
    const url = form.urlOf(page)
    const request = new Request(url, { credentials: 'omit', redirect: 'manual', headers: form.headers })
    const strategy: Strategy = {
      name: NAME,
      freshness: fixedFreshness(Infinity, 'kept for offline use'),
      refuse: response => this.#refuse(response, form),
      decide: () => ({ action: 'serve', reason: 'the network failed; a copy made with no credentials' }),
    }
    const key = () => withParam(url, VERSION + this.#version).href
    const route: Route = {
      name: NAME,
      description: NAME,
      match: () => true,
      test: () => ({}),
      wantedUrls: () => [],
      strategy,
      key,
    }
    const routed = { request, url, route }
    const trace = new Trace(emitter, { callId: crypto.randomUUID(), attempt: 1, entrance: 'fetch' }, routed)
    const madeAt = Date.now()
    const user = userOfCall(users, trace, madeAt)
    return { ...routed, trace, cacheMode, strategy, madeAt, user, waitUntil, clientId: '' }
  }

  #refuse({ status, headers, directives }: ResponseFacts, form: Form): string | undefined {
    if (status !== 200) return `status ${status}`
    if (!form.contentType.test(headers.get('content-type') ?? '')) return 'it is no page'
    // Routers' data is `no-store` for every page. It is copied only with a page that allows it.
    if (directives.has('no-store') && form === HTML && !this.#ignoresNoStore) return 'no-store'
  }
}

import { NetworkError } from '../../common/errors.js'
import { clock } from '../../common/platform/clock.js'
import { markHandled, whenEnded } from '../../common/waiting.js'
import { Trace } from '../events/trace.js'
import { Network } from '../network/network.js'
import { discardBodyOf, type Answer } from '../pipeline/answer.js'
import { userOfCall, type Call, type NextStage } from '../pipeline/call.js'
import { headOf } from '../pipeline/make-answer.js'
import { makePlan } from '../pipeline/make-plan.js'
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

/** Copies of the server's pages, in the runtime cache. None is one user's, so each is stored as made with no credentials. */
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

  /** Asks the server with no credentials, and stores its answer if that will do. Resolves with whether the network failed. */
  async fetch(page: URL, form: Form): Promise<{ hasNetworkFailed: boolean }> {
    const work: Promise<unknown>[] = []
    const call = this.#callToStore(page, form, work)
    const fetching = this.#pipeline(call)
    await storeUnread(call, fetching)
    await Promise.allSettled(work)
    const [outcome] = await Promise.allSettled([fetching])
    // A request that has run out of time may well have reached the server.
    const hasFailed = outcome.status === 'rejected' && !call.signal?.aborted
    return { hasNetworkFailed: hasFailed && outcome.reason instanceof NetworkError }
  }

  /** Stores a response that is at hand, and resolves with whether it has. */
  async keep(page: URL, form: Form, response: Response): Promise<boolean> {
    const work: Promise<unknown>[] = []
    const call = {
      ...this.#callToStore(page, form, work),
      received: { ...headOf(response), body: response.body },
    }
    // Its events would tell of a request that is not made. Finding out the user would undo the muting.
    await call.user()
    call.trace.mute()
    const body = await storeUnread(call, this.#pipeline(call))
    await Promise.allSettled(work)
    return !!body
  }

  /** When the copy was stored, if there is one. Asking is no use of it. */
  async storedAt(page: URL, form: Form): Promise<number | undefined> {
    const { stored } = await makePlan(
      this.#services,
      this.#callFor(page, form, 'only-if-cached', markHandled),
    )
    return stored?.record.receivedAt
  }

  async read(page: URL, form: Form, waitUntil: Call['waitUntil']): Promise<Answer | undefined> {
    const answer = await this.#pipeline(this.#callFor(page, form, 'only-if-cached', waitUntil))
    if (answer.status === 200) return answer
    discardBodyOf(answer)
  }

  async delete(page: URL, forms: Form[]): Promise<void> {
    const urls = forms.map(form => this.#storedUrl(page, form))
    // The store reports its own failure.
    await whenEnded(this.#services.store.remove(urls, 'superseded'))
  }

  async deleteOtherVersions(): Promise<void> {
    const others = new RegExp(`[?&]${VERSION}(?!${this.#version}$)`)
    await this.#services.store.remove([others], 'deleted')
  }

  #storedUrl(page: URL, form: Form): string {
    return withParam(form.urlOf(page), VERSION + this.#version).href
  }

  /** @param work Is given what goes on behind the call's answer. */
  #callToStore(page: URL, form: Form, work: Promise<unknown>[]): Call {
    const call = this.#callFor(page, form, 'reload', promise => work.push(promise))
    return { ...call, signal: clock.timeoutSignal(COPY_MS) }
  }

  #callFor(page: URL, form: Form, cacheMode: RequestCache, waitUntil: Call['waitUntil']): Call {
    const { emitter, users } = this.#services
    // Nothing is stored under the page's own URL, so a write to that leaves the copy.
    const url = new URL(this.#storedUrl(page, form))
    const request = new Request(form.urlOf(page), {
      credentials: 'omit',
      redirect: 'manual',
      headers: form.headers,
    })
    const strategy: Strategy = {
      name: NAME,
      freshness: fixedFreshness(Infinity, 'kept for offline use'),
      refuse: response => this.#refuse(response, form),
      decide: () => ({ action: 'serve', reason: "the network failed; a copy that is no user's" }),
    }
    const route: Route = {
      name: NAME,
      description: NAME,
      match: () => true,
      test: () => ({}),
      wantedUrls: () => [],
      strategy,
    }
    const routed = { request, url, route }
    const trace = new Trace(emitter, { callId: crypto.randomUUID(), attempt: 1, entrance: 'fetch' }, routed)
    const madeAt = clock.now()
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

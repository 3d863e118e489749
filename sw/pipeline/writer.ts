import { parseDirectives } from '../../common/directives.js'
import { NetworkError } from '../../common/errors.js'
import { withoutFragment } from '../../common/http.js'
import type { ResponseHead, WriteOutcome } from '../../common/protocol.js'
import { ignore, within } from '../../common/waiting.js'
import type { Routed, Router } from '../routing/router.js'
import { PATIENCE_MS } from '../store/patience.js'
import type { Target } from '../store/target.js'
import { answerWith } from './answers.js'
import type { Answer, Call } from './call.js'
import type { Services } from './plan.js'
import { nativeOf, type Reader } from './reader.js'

/** Chromium repeats a fetch event as soon as it has started the worker again. */
const REDISPATCH_MS = 5000

const tagOf = (clientId: string, { request, url }: Routed) => `${clientId} ${request.method} ${url.href}`

/** What writes do to the cache, for each of the three ways in which the worker can learn of one. */
export class Writer {
  readonly #services: Services
  readonly #router: Router
  readonly #reader: Reader
  /** Client writes whose fetch event is still to come, and must not be taken for a plain write's. */
  readonly #announced = new Map<string, string>()

  constructor(services: Services, router: Router, reader: Reader) {
    this.#services = services
    this.#router = router
    this.#reader = reader
  }

  /** Whether a fetch event is that of a client write, which the client sees to. */
  claim(routed: Routed, clientId: string): boolean {
    const tag = tagOf(clientId, routed)
    for (const [id, announced] of this.#announced) if (announced === tag) return this.#announced.delete(id)
    return false
  }

  /** A plain write, whose end the worker will not see. Its fence stands until it expires. */
  async observe(routed: Routed): Promise<void> {
    const { store } = this.#services
    const targets = this.#router.targetsOfWrite(routed)
    // A note costs a few milliseconds of the disk's time, which beacons to no route are spared.
    const erase = routed.route && store.notes.add(routed.request.method, routed.url.href)
    store.validity.raise({ id: tagOf('', routed), targets })
    await store.remove(targets, 'invalidated').catch(ignore)
    await erase?.()
  }

  begin(id: string, routed: Routed, clientId: string): Promise<unknown> {
    this.#announced.set(id, tagOf(clientId, routed))
    return this.#fence(id, this.#router.targetsOfWrite(routed))
  }

  end(id: string, routed: Routed, outcome: WriteOutcome): Promise<unknown> {
    const { store } = this.#services
    const targets = this.#router.targetsOfWrite(routed)
    this.#announced.delete(id)
    // A server may still be working on a write whose caller has given up.
    if ('error' in outcome) return this.#fence(id, targets)
    // If the worker has restarted meanwhile, the fence is yet to be read from disk.
    store.ready().then(() => store.validity.lower(id), ignore)
    return this.#invalidate([...targets, ...this.#locations(routed, outcome)])
  }

  /** Sends a write, and invalidates as RFC 9111 §4.4 says: only if it did not fail. */
  async proxy(call: Call, reason = 'a write'): Promise<Answer> {
    const { store, network } = this.#services
    const { request, url, event } = call
    const id = crypto.randomUUID()
    const proxied = event ? tagOf(event.clientId, call) : id
    const targets = this.#router.targetsOfWrite(call)
    call.trace.start()
    await store.ready().catch(ignore)
    if (store.interruptedWrites.delete(proxied) && performance.now() < REDISPATCH_MS) {
      throw new NetworkError('The worker stopped while it was sending this write')
    }
    // Stored first: if the worker dies in mid-write, its next life invalidates.
    store.validity.raise({ id, targets, proxied })
    await this.#invalidate([])

    const received = await network
      .send(request, { signal: call.signal, around: call.hooks?.send })
      .catch(async (error: unknown) => {
        await this.#fence(id, targets)
        throw error
      })
    // An event can still be repeated until its answer has left, so its mark stays until then.
    if (event) store.validity.raise({ id, targets: [], proxied })
    else store.validity.lower(id)
    await this.#invalidate(received.status < 400 ? [...targets, ...this.#locations(call, received)] : [])
    if (event) call.waitUntil(event.handled.finally(() => (store.validity.lower(id), this.#invalidate([]))))

    // RFC 9110 §9.3.3: such a response to a POST also answers a later GET.
    const { headers } = received.response
    const hasLifetime = headers.has('expires') || parseDirectives(headers.get('cache-control')).has('max-age')
    if (
      request.method === 'POST' &&
      received.status === 200 &&
      !received.finalUrl &&
      hasLifetime &&
      resolve(headers.get('content-location'), url) === url.href
    ) {
      const read = this.#router.find(
        new Request(url, { headers: request.headers, credentials: request.credentials }),
      )
      return this.#reader.adopt({ ...call, ...read, strategy: read.route?.strategy }, received)
    }
    const account = {
      source: 'network',
      reason,
      forwarded: 'method',
      networkStatus: received.status,
    } as const
    return {
      ...answerWith(call, received, received.response.body, account),
      native: nativeOf(call, received),
    }
  }

  #locations({ url }: Routed, { status, headers: list, finalUrl }: ResponseHead): Target[] {
    const headers = new Headers(list)
    return (status < 400 ? [headers.get('location'), headers.get('content-location'), finalUrl] : []).flatMap(
      reference => {
        const href = resolve(reference, finalUrl ?? url)
        // §4.4: one origin must not be able to invalidate another's entries.
        return href?.startsWith(`${url.origin}/`) ? this.#router.targetsOfUrl(href) : []
      },
    )
  }

  #fence(id: string, targets: Target[]): Promise<unknown> {
    this.#services.store.validity.raise({ id, targets })
    return this.#invalidate(targets)
  }

  /** The store reports its own faults, and holds back lookups until it is done, so a write need not wait long. */
  #invalidate(targets: Target[]): Promise<unknown> {
    return within(this.#services.store.remove(targets, 'invalidated').catch(ignore), PATIENCE_MS)
  }
}

const resolve = (reference: string | null | undefined, base: string | URL) =>
  typeof reference === 'string' && URL.canParse(reference, base)
    ? withoutFragment(new URL(reference, base).href)
    : undefined

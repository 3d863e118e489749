import { asNetworkError } from '../../common/errors.js'
import type { FreshetEvent } from '../../common/events.js'
import { isWrite, withoutFragment } from '../../common/http.js'
import type { Interceptor } from '../../common/interceptor.js'
import type { PostedCall } from '../../common/protocol.js'
import { redact } from '../../common/redact.js'
import { ignore, unlessAborted } from '../../common/waiting.js'
import type { Link } from '../link/link.js'
import type { Partition } from '../partition.js'
import type { Subscriptions } from '../subscriptions.js'
import { post, type Abandoned } from './posted.js'
import { sendWrite } from './write.js'

/** One sending of one call. */
export interface Attempt extends Pick<PostedCall, 'id' | 'attempt' | 'madeAt' | 'forceTtlSeconds'> {
  request: Request
  /** The request's signal, if anything can abort it. Without one, a stored body needs no stream around it. */
  signal: AbortSignal | undefined
  priority?: RequestPriority
  /** Sends the request from the page, in place of `fetch`, which is its `next`. */
  upload?: Interceptor
}

/** Takes each attempt to the worker, or to the network where the worker cannot or should not carry it. */
export class Transport {
  readonly #link: Link
  readonly #subscriptions: Subscriptions
  readonly #partition: Partition
  /** Taken now, as an app may go on to install `client.fetch` as the global `fetch`. */
  readonly #fetch = fetch.bind(globalThis)
  readonly #abandoned: Abandoned = new FinalizationRegistry(reader => void reader.cancel().catch(ignore))

  constructor(link: Link, subscriptions: Subscriptions, partition: Partition) {
    this.#link = link
    this.#subscriptions = subscriptions
    this.#partition = partition
  }

  /** The response, if the cache has one that takes no network request. */
  async probe(attempt: Attempt): Promise<Response | undefined> {
    if (!canPost(attempt.request) || isWrite(attempt.request.method)) return
    return this.#partition.guard(attempt, async guarded => {
      const reply = await this.#post(guarded, { ...describe(guarded), probe: true })
      return reply?.value
    })
  }

  send(attempt: Attempt): Promise<Response> {
    return this.#partition.guard(attempt, guarded => this.#send(guarded))
  }

  async #send(attempt: Attempt): Promise<Response> {
    const { request, signal } = attempt
    signal?.throwIfAborted()
    const direct = () =>
      (attempt.upload?.(request, this.#fetch) ?? this.#fetch(request)).catch((error: unknown) => {
        throw signal?.aborted ? signal.reason : asNetworkError(error)
      })
    const call = describe(attempt)
    if (isWrite(request.method)) {
      const write = () =>
        sendWrite(this.#link, attempt, call, canPost(request) && !attempt.upload, direct, this.#abandoned)
      return this.#link.ended ? this.#traced(call, direct) : write()
    }
    if (!canPost(request)) return direct()
    return (await this.#post(attempt, call))?.value ?? this.#traced(call, direct)
  }

  #post({ signal }: Attempt, call: PostedCall) {
    return unlessAborted(
      this.#link.run(connection => post(connection, call, signal, this.#abandoned)),
      signal,
    )
  }

  /** With no worker to report on a call, the page tells its own listeners. */
  #traced({ id: callId, attempt, url, init }: PostedCall, send: () => Promise<Response>): Promise<Response> {
    const start = performance.now()
    const reason = this.#link.reason ?? 'The worker kept stopping'
    const emit = (type: FreshetEvent['type'], details?: object) => {
      const event = {
        type,
        callId,
        attempt,
        url: withoutFragment(url),
        method: init.method,
        time: Date.now(),
        reason,
      }
      this.#subscriptions.dispatch({ ...event, ...details } as FreshetEvent)
    }
    emit('callStart', { entrance: 'client', requestHeaders: redact(init.headers) })
    if (!isWrite(init.method)) emit('cacheMiss')
    const sent = send()
    sent
      .then(
        ({ status, headers }) =>
          emit('callEnd', {
            status,
            source: 'network',
            stale: false,
            shared: false,
            responseHeaders: redact(headers),
            durationMs: performance.now() - start,
          }),
        (error: unknown) =>
          emit('callFailed', {
            reason: String(error),
            aborted: !(error instanceof TypeError),
            durationMs: performance.now() - start,
          }),
      )
      .catch(ignore)
    return sent
  }
}

/**
 * Opaque responses cannot cross a port, `blob:` URLs and `keepalive` belong to the page, and the browser
 * checks `integrity`. Such requests take the fetch event.
 */
const canPost = ({ url, mode, redirect, integrity, keepalive }: Request): boolean =>
  url.startsWith('http') && mode !== 'no-cors' && redirect !== 'manual' && !integrity && !keepalive

function describe({ request, id, attempt, madeAt, forceTtlSeconds, priority }: Attempt): PostedCall {
  const { url, cache, method, mode, credentials, redirect, referrer, referrerPolicy } = request
  const init = {
    method,
    headers: [...request.headers],
    // The mode that `only-if-cached` demands says nothing about where the stored response may be from.
    mode: cache === 'only-if-cached' ? 'cors' : mode,
    credentials,
    redirect,
    referrer: referrer === 'about:client' ? globalThis.location?.href : referrer,
    referrerPolicy,
    priority,
  } satisfies PostedCall['init']
  return { id, attempt, madeAt, url, cache, init, forceTtlSeconds }
}

import { discardBody } from '../../common/discard.js'
import { asNetworkError } from '../../common/errors.js'
import { isWrite } from '../../common/http.js'
import type { PostedCall } from '../../common/protocol.js'
import { rebuild } from '../../common/rebuild.js'
import { unlessAborted } from '../../common/waiting.js'
import type { Link, Reply } from '../link/link.js'
import type { Partition } from '../partition.js'
import type { Subscriptions } from '../subscriptions.js'
import type { Attempt } from './attempt.js'
import { bypassCache } from './bypass-cache.js'
import { withCallEvents } from './call-events.js'
import { canPost, toPostedCall } from './posted-call.js'
import { post, type AbandonedBodies } from './posted.js'
import { sendWrite } from './write.js'

/** Takes each attempt to the worker, or to the network where the worker cannot or should not carry it. */
export class Transport {
  readonly #link: Link
  readonly #subscriptions: Subscriptions
  readonly #partition: Partition
  /** Taken now, as an app may go on to install `client.fetch` as the global `fetch`. */
  readonly #fetch = fetch.bind(globalThis)
  readonly #abandonedBodies: AbandonedBodies = new FinalizationRegistry(discardBody)

  constructor(link: Link, subscriptions: Subscriptions, partition: Partition) {
    this.#link = link
    this.#subscriptions = subscriptions
    this.#partition = partition
  }

  /** The response, if the cache has one that takes no network request. */
  async probe(attempt: Attempt): Promise<Response | undefined> {
    if (!canPost(attempt.request) || isWrite(attempt.request.method)) return
    return this.#partition.guard(attempt, async guarded => {
      const reply = await this.#post(guarded, { ...toPostedCall(guarded), probe: true })
      return reply?.value
    })
  }

  send(attempt: Attempt): Promise<Response> {
    const sending = this.#partition.guard(attempt, guarded => this.#send(guarded))
    if (!attempt.isFromOutbox) this.#partition.signIns.noteRequest(attempt.request, sending)
    return sending
  }

  async #send(attempt: Attempt): Promise<Response> {
    const { request, signal } = attempt
    signal?.throwIfAborted()
    const call = toPostedCall(attempt)
    if (isWrite(request.method)) return this.#sendWrite(attempt, call)
    if (!canPost(request)) return this.#sendFromPage(attempt)
    const reply = await this.#post(attempt, call)
    return reply?.value ?? this.#sendWithoutWorker(attempt, call)
  }

  #sendWrite(attempt: Attempt, call: PostedCall): Promise<Response> {
    if (this.#link.hasEnded) return this.#sendWithoutWorker(attempt, call)
    return sendWrite(this.#link, {
      attempt,
      call,
      canPost: canPost(attempt.request) && !attempt.upload,
      sendFromPage: sent => this.#sendFromPage(sent),
      abandonedBodies: this.#abandonedBodies,
      onCacheError: error => {
        this.#subscriptions.reportCacheError('A write may not have invalidated the cache', error, call.url)
      },
    })
  }

  #post({ signal }: Attempt, call: PostedCall): Promise<Reply<Response | undefined> | undefined> {
    const reply = this.#link.run(connection => post(connection, call, signal, this.#abandonedBodies))
    return unlessAborted(reply, signal)
  }

  #sendWithoutWorker(attempt: Attempt, call: PostedCall): Promise<Response> {
    // The browser's own cache could show a watcher another user's answer.
    const mustValidate = attempt.watch && attempt.request.cache === 'default'
    const request = mustValidate ? rebuild(attempt.request, { cache: 'no-cache' }) : attempt.request
    const send = () => this.#sendFromPage({ ...attempt, request })
    const response = withCallEvents(this.#subscriptions, call, this.#link.failureReason, send)
    return call.isFromOutbox ? response : this.#partition.unseenRequests.noteOutcome(request, response)
  }

  async #sendFromPage(attempt: Attempt): Promise<Response> {
    const { signal, upload } = attempt
    let { request } = attempt
    if (!isWrite(request.method)) {
      const { controller } = this.#link
      // A `keepalive` request is often a closing page's last act, and cannot wait.
      if (!request.keepalive) await controller.checked
      // The page's `fetch` passes through the worker that controls it, whose cache may be another app's.
      if (controller.isForeign) request = bypassCache(request)
    }
    try {
      const send = () => (upload ? upload(request, this.#fetch) : this.#fetch(request))
      return await this.#partition.unseenRequests.sendOwn(request, send)
    } catch (error) {
      throw signal?.aborted ? signal.reason : asNetworkError(error)
    }
  }
}

import type { Bytes, ResponseHead } from '../../common/protocol.js'
import { ignore } from '../../common/waiting.js'
import type { Received } from '../network/network.js'
import { refuseAlways, supersedes } from '../policy/storable.js'
import { mergeHeaders } from '../policy/stored-headers.js'
import type { ResponseFacts } from '../policy/strategy.js'
import { isSameRepresentation } from '../policy/validators.js'
import { lengthOf, type Body } from '../store/body.js'
import { factsOf, OPAQUE_BYTES, sizeOf, type EntryRecord } from '../store/record.js'
import { INVALIDATED, MAX_VARIANTS, TOO_MANY_VARIANTS } from '../store/batch.js'
import { USER_CHANGED } from '../users/user.js'
import type { Answer, Call, Verdict } from './call.js'
import { newRecord } from './new-record.js'
import { refusalOf, type Access, type Services, type Stored } from './plan.js'
import { Recording } from './recording.js'

/** What came of a network request. */
export interface Arrival extends Pick<Answer, 'learnRedirect'> {
  received: Received
  verdict: Verdict
  /** What is being stored, or was confirmed. Other calls may be able to use it. */
  entry?: { record: EntryRecord; facts: ResponseFacts }
  /** The stored body, which a 304 has confirmed. */
  confirmed?: Body
  recording?: Recording
  /** Resolves when storing is over, with the new body if one was stored. */
  saved?: Promise<Body | undefined>
}

/** How and when the request went. */
export interface Sending {
  sentAt: number
  fenced: boolean
  /** With the stored response's validator. */
  conditional: boolean
  signal: AbortSignal
}

const FAULT = 'a fault in the cache'

/** The one write path: what a response from the network does to the store. */
export class Landing {
  readonly #services: Services
  readonly #call: Call
  readonly #access: Access
  readonly #stored: Stored | undefined
  readonly #sending: Sending
  readonly #arrival: Arrival

  constructor(
    services: Services,
    call: Call,
    access: Access,
    stored: Stored | undefined,
    sending: Sending,
    received: Received,
  ) {
    this.#services = services
    this.#call = call
    this.#access = access
    this.#stored = stored
    this.#sending = sending
    this.#arrival = { received, verdict: {} }
  }

  async land(): Promise<Arrival> {
    const arrival = this.#arrival
    const { status, type } = arrival.received
    const { request } = this.#call
    try {
      if (status === 304 || status === 206 || request.method === 'HEAD') await this.#landPartial()
      else if (type === 'opaqueredirect') await this.#landRedirect()
      else await this.#landWhole()
    } catch (error) {
      this.#call.trace.fault(error)
      arrival.verdict.notStored = FAULT
    }
    return arrival
  }

  /** A response without the whole body can only confirm the stored one, or show that it is outdated. */
  async #landPartial(): Promise<void> {
    const arrival = this.#arrival
    const { status, response } = arrival.received
    const stored = this.#stored
    arrival.verdict.notStored = status === 304 || status === 206 ? `status ${status}` : 'HEAD has no body'
    if (!stored) return
    const { headers } = response
    const storedHeaders = stored.response.headers
    const confirms = status === 304 && this.#sending.conditional
    const same = confirms || isSameRepresentation(storedHeaders, headers)
    if (status === 206) return void (same === false && this.#supersede())
    if (status !== 304) {
      // RFC 9111 §4.3.5.
      const length = headers.get('content-length')
      const agrees =
        status === stored.record.status &&
        same !== false &&
        (!length || length === storedHeaders.get('content-length'))
      if (!agrees) return void (supersedes(status) && this.#supersede())
    }
    if (!same) return

    const merged = mergeHeaders(stored.record.headers, headers)
    const record = await this.#describe({ ...stored.record, headers: [...merged] })
    Object.assign(record, { mark: stored.record.mark, bodyBytes: stored.record.bodyBytes })
    const facts = factsOf(record)
    if (confirms) {
      arrival.confirmed = stored.body
      arrival.entry = { record, facts }
    }
    const refusal = record.id === stored.record.id ? this.#refuse(facts) : 'Vary has changed'
    arrival.verdict.notStored = refusal
    if (refusal) this.#supersede()
    else if (await this.#isSameUser()) arrival.saved = this.#put(record)
  }

  async #landRedirect(): Promise<void> {
    const arrival = this.#arrival
    const { validity } = this.#services.store
    arrival.verdict.notStored = 'a redirect hides its status and target'
    if (this.#call.request.mode !== 'navigate' || !(await this.#isSameUser())) return
    if (validity.isOutdated(this.#access.ticket, this.#access.key)) return
    if (this.#stored?.record.type !== 'opaqueredirect') this.#supersede()
    // Superseding has voided the call's own ticket.
    const ticket = validity.ticket()
    arrival.learnRedirect = async location =>
      this.#put(
        await this.#describe({
          type: 'opaqueredirect',
          status: 302,
          statusText: '',
          headers: [['location', location]],
        }),
        new Blob(),
        ticket,
      )
  }

  async #landWhole(): Promise<void> {
    const arrival = this.#arrival
    const { received, verdict } = arrival
    const { response, status, type } = received
    const { route, request, bodyDigest } = this.#call
    const { variants, strategy } = this.#access
    const record = await this.#describe(received)
    const facts = factsOf(record)
    const isOpaque = type === 'opaque'
    const limit = Math.min(this.#services.maxEntryBytes, route?.maxBytes ?? Infinity)
    const maxBodyBytes = limit - sizeOf(record)
    const tooLarge = `it is larger than the limit of ${limit} bytes`
    // A compressed body's `Content-Length` says nothing of its decoded size.
    const announcedBytes = isOpaque
      ? OPAQUE_BYTES
      : response.headers.has('content-encoding')
        ? 0
        : Number(response.headers.get('content-length'))

    if (isOpaque && (!route?.cacheOpaque || request.headers.has('range'))) verdict.notStored = 'it is opaque'
    else if (bodyDigest && received.finalUrl) verdict.notStored = 'a POST was redirected'
    else if (status >= 500 && this.#stored) verdict.notStored = `status ${status}`
    else if (announcedBytes > maxBodyBytes) verdict.notStored = tooLarge
    else if (variants.length >= MAX_VARIANTS && !variants.includes(record.id))
      verdict.notStored = TOO_MANY_VARIANTS
    else verdict.notStored = this.#refuse(facts)
    if (verdict.notStored) return void (supersedes(status) && this.#supersede())

    if (isOpaque) {
      if (await this.#isSameUser())
        arrival.saved = this.#put({ ...record, bodyBytes: OPAQUE_BYTES }, response.clone())
      return
    }
    let saved: Promise<Body | undefined> | undefined
    const keep = async (body?: Bytes | Blob) => {
      if (!body) {
        verdict.notStored = tooLarge
        this.#supersede()
      } else if (type === 'basic' && response.body && status !== 204 && lengthOf(body) < announcedBytes) {
        verdict.notStored = 'its body is shorter than its Content-Length'
      } else if (strategy.shouldCache && !(await this.#approves(strategy.shouldCache, body))) {
        verdict.notStored = 'shouldCache refused it'
      } else if (await this.#isSameUser()) {
        saved = this.#put({ ...record, bodyBytes: lengthOf(body) }, body)
      }
    }
    arrival.entry = { record, facts }
    arrival.recording = new Recording(
      response.body ?? new Blob().stream(),
      maxBodyBytes,
      this.#sending.signal,
      keep,
    )
    arrival.saved = arrival.recording.over.then(() => saved)
  }

  async #approves(shouldCache: (response: Response) => unknown, body: Bytes | Blob): Promise<unknown> {
    const { received } = this.#arrival
    try {
      const copy = new Response(lengthOf(body) ? body : null, received)
      return await shouldCache(
        Object.defineProperty(copy, 'url', { value: received.finalUrl ?? this.#call.url.href }),
      )
    } catch (error) {
      this.#call.trace.fault(error)
    }
  }

  /** Across a change of user, the cookies that the request went with may be either one's. */
  async #isSameUser(): Promise<boolean> {
    const isSame = await this.#services.users.isCurrent(this.#access.user)
    if (!isSame) this.#arrival.verdict.notStored = USER_CHANGED
    return isSame
  }

  #refuse(facts: ResponseFacts): string | undefined {
    return refuseAlways(facts) ?? refusalOf(this.#access.strategy, facts)
  }

  #describe(head: ResponseHead): Promise<EntryRecord> {
    return newRecord(this.#call, this.#access, this.#sending, head)
  }

  async #put(record: EntryRecord, body?: Body, ticket = this.#access.ticket): Promise<Body | undefined> {
    const { store } = this.#services
    const { key } = this.#access
    const { verdict } = this.#arrival
    const put = async (kept: EntryRecord, content?: Body) =>
      store.validity.isOutdated(ticket, key)
        ? INVALIDATED
        : store.put({
            ticket,
            key,
            record: { ...kept, bytes: sizeOf(kept) },
            body: content,
            replaces: this.#stored?.record.id,
          })
    const { hooks, trace } = this.#call
    verdict.notStored = await (hooks && body ? hooks.save(record, body, put) : put(record, body)).catch(
      (error: unknown) => {
        trace.fault(error)
        return FAULT
      },
    )
    return verdict.notStored ? undefined : body
  }

  /** Removes the stored response, which would otherwise outlive the server's word that it is no longer right. */
  #supersede(): void {
    const id = this.#stored?.record.id
    if (!id) return
    const removed = this.#services.store.remove(
      [this.#access.key.urls[0]],
      'superseded',
      other => other === id,
    )
    this.#call.waitUntil(removed.catch(ignore))
  }
}

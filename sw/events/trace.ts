import type { CallEndEvent, EventType, NetworkTiming } from '../../common/events.js'
import { redact } from '../../common/redact.js'
import type { Routed } from '../routing/router.js'
import type { Emitter } from './emitter.js'

export interface CallIdentity {
  callId: string
  attempt: number
  entrance: 'client' | 'fetch'
}

export type Outcome = Pick<
  CallEndEvent,
  'status' | 'source' | 'stale' | 'shared' | 'bytes' | 'notStored' | 'reason'
> & {
  headers: Iterable<[string, string]>
}

/** The events of one call. */
export class Trace {
  readonly startedAt = performance.now()
  strategy: string | undefined
  readonly #emitter: Emitter
  #generation: number
  readonly #identity: CallIdentity
  readonly #routed: Routed
  #state: 'new' | 'started' | 'ended' = 'new'

  constructor(emitter: Emitter, identity: CallIdentity, routed: Routed) {
    this.#emitter = emitter
    this.#generation = emitter.generation
    this.#identity = identity
    this.#routed = routed
  }

  /** Whether anyone will hear how the body ends. */
  get isWatched(): boolean {
    return this.#emitter.wants('callEnd') || this.#emitter.wants('callFailed')
  }

  /** Finding out a call's user can show a change of user, which the call then comes after. */
  belongToCurrentUser(): void {
    this.#generation = this.#emitter.generation
  }

  /** For a call that was made for an earlier user. */
  mute(): void {
    this.#generation = -1
  }

  /** The URL is left out once the user has changed. */
  fault(error: unknown): void {
    const isCurrent = this.#generation === this.#emitter.generation
    this.#emitter.fault(error, isCurrent ? this.#routed.url.href : undefined)
  }

  /** Held back until the call is known to go ahead, as a probe may not. */
  start(): void {
    if (this.#state !== 'new') return
    this.#state = 'started'
    const { request, route } = this.#routed
    const details = () => ({ entrance: this.#identity.entrance, requestHeaders: redact(request.headers) })
    this.emit(
      'callStart',
      route ? `matches ${route.name}` : 'no route matches',
      details,
      Date.now() - this.#elapsedMs(),
    )
  }

  emit(type: EventType, reason: string, details?: () => object, time?: number): void {
    if (!this.#emitter.wants(type) || this.#generation !== this.#emitter.generation) return
    this.#emitter.emit(
      type,
      () => {
        const { request, url, route } = this.#routed
        const { callId, attempt } = this.#identity
        const { strategy } = this
        return {
          callId,
          attempt,
          method: request.method,
          url: url.href,
          route: route?.name,
          strategy,
          reason,
          ...details?.(),
        }
      },
      time,
    )
  }

  end({ headers, reason, ...outcome }: Outcome): void {
    this.#finish('callEnd', reason, () => ({
      ...outcome,
      responseHeaders: redact(headers),
      timing: outcome.source === 'cache' ? undefined : timingOf(this.#routed.url.href, this.startedAt),
    }))
  }

  fail(error: unknown, aborted: boolean): void {
    this.#finish('callFailed', aborted ? 'the caller gave up' : String(error), () => ({ aborted }))
  }

  #finish(type: EventType, reason: string, details: () => object): void {
    if (this.#state === 'ended') return
    this.start()
    this.#state = 'ended'
    const durationMs = this.#elapsedMs()
    this.emit(type, reason, () => ({ durationMs, ...details() }))
  }

  #elapsedMs(): number {
    return performance.now() - this.startedAt
  }
}

function timingOf(url: string, since: number): NetworkTiming | undefined {
  const entry = (performance.getEntriesByName(url) as PerformanceResourceTiming[]).find(
    ({ startTime }) => startTime >= since,
  )
  return (
    entry && {
      dnsMs: entry.domainLookupEnd - entry.domainLookupStart,
      connectMs: entry.connectEnd - entry.connectStart,
      tlsMs: entry.secureConnectionStart && entry.connectEnd - entry.secureConnectionStart,
      firstByteMs: entry.responseStart - entry.requestStart,
      protocol: entry.nextHopProtocol,
    }
  )
}

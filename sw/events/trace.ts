import type { CallEndEvent, EventType, NetworkTiming } from '../../common/events.js'
import { clock } from '../../common/platform/clock.js'
import { redact } from '../../common/redact.js'
import type { Routed } from '../routing/router.js'
import type { Emitter } from './emitter.js'

export interface CallIdentity {
  callId: string
  attempt: number
  entrance: 'client' | 'fetch'
}

type CacheOutcome = 'cacheHit' | 'cacheMiss' | 'cacheConditionalHit' | 'satisfactionFailure'

export type Outcome = Pick<
  CallEndEvent,
  'status' | 'source' | 'stale' | 'shared' | 'bytes' | 'notStored' | 'reason'
> & {
  headers: Iterable<[string, string]>
}

/** The events of one call. */
export class Trace {
  readonly startedAt = clock.uptime()
  /** Set when the route's strategy takes the call. */
  strategy: string | undefined
  readonly #emitter: Emitter
  /** The emitter's count for as long as the call's user is the current one. */
  #userChanges: number
  readonly #identity: CallIdentity
  readonly #routed: Routed
  #state: 'new' | 'started' | 'ended' = 'new'

  constructor(emitter: Emitter, identity: CallIdentity, routed: Routed) {
    this.#emitter = emitter
    this.#userChanges = emitter.userChanges
    this.#identity = identity
    this.#routed = routed
  }

  /** Whether anyone will hear how the body ends. */
  get isWatched(): boolean {
    return this.#emitter.wants('callEnd') || this.#emitter.wants('callFailed')
  }

  /** Finding out a call's user can show a change of user, which the call then comes after. */
  belongToCurrentUser(): void {
    this.#userChanges = this.#emitter.userChanges
  }

  /** For a call that was made for an earlier user. */
  mute(): void {
    this.#userChanges = -1
  }

  /** The URL is left out once the user has changed. */
  fault(error: unknown): void {
    this.#emitter.fault(error, this.#isForCurrentUser ? this.#routed.url.href : undefined)
  }

  /** Held back until the call is known to go ahead, as a probe may not. */
  start(): void {
    if (this.#state !== 'new') return
    this.#state = 'started'
    const { request, route } = this.#routed
    const reason = route ? `matches ${route.name}` : 'no route matches'
    const details = () => ({ entrance: this.#identity.entrance, requestHeaders: redact(request.headers) })
    this.#emit('callStart', reason, details, clock.now() - this.#elapsedMs())
  }

  /** Says what the cache did. A request that the call's answer no longer waits for has no say. */
  report(type: CacheOutcome, reason: string): void {
    if (this.#state !== 'ended') this.#emit(type, reason)
  }

  reportUpdate(): void {
    this.#emit('cacheUpdated', 'a refresh brought new content')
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
    this.#emit(type, reason, () => ({ durationMs, ...details() }))
  }

  #emit(type: EventType, reason: string, details?: () => object, time?: number): void {
    if (!this.#emitter.wants(type) || !this.#isForCurrentUser) return
    const { strategy } = this
    const describe = () => {
      const { request, url, route } = this.#routed
      const { callId, attempt } = this.#identity
      const common = { callId, attempt, method: request.method, url: url.href, route: route?.name, strategy }
      return { ...common, reason, ...details?.() }
    }
    this.#emitter.emit(type, describe, time)
  }

  get #isForCurrentUser(): boolean {
    return this.#userChanges === this.#emitter.userChanges
  }

  #elapsedMs(): number {
    return clock.uptime() - this.startedAt
  }
}

function timingOf(url: string, since: number): NetworkTiming | undefined {
  const entries = performance.getEntriesByName(url) as PerformanceResourceTiming[]
  const entry = entries.find(({ startTime }) => startTime >= since)
  if (!entry) return
  return {
    dnsMs: entry.domainLookupEnd - entry.domainLookupStart,
    connectMs: entry.connectEnd - entry.connectStart,
    tlsMs: entry.secureConnectionStart ? entry.connectEnd - entry.secureConnectionStart : 0,
    firstByteMs: entry.responseStart - entry.requestStart,
    protocol: entry.nextHopProtocol,
  }
}

import type {
  CacheEvictedEvent,
  CallEndEvent,
  CallFailedEvent,
  CallStartEvent,
  FreshetEvent,
} from '../../index.js'

export type EventOfCall = Extract<FreshetEvent, { callId: string }>

/** The public API has no list to derive this from. As an object, the compiler can tell if a type is missing. */
const CALL_EVENT_TYPES: Record<EventOfCall['type'], true> = {
  callStart: true,
  cacheHit: true,
  cacheMiss: true,
  cacheConditionalHit: true,
  satisfactionFailure: true,
  callEnd: true,
  callFailed: true,
  cacheUpdated: true,
}

export const callEventTypes = Object.keys(CALL_EVENT_TYPES) as EventOfCall['type'][]

/** What can become of a read, and what each is called. */
export const READ_OUTCOMES = {
  hit: 'hit',
  conditional: 'conditional hit',
  stale: 'stale',
  shared: 'shared',
  miss: 'miss',
  failed: 'failed',
} as const
export const OUTCOMES = { ...READ_OUTCOMES, write: 'write', pending: 'pending' } as const

export type ReadOutcome = keyof typeof READ_OUTCOMES
export type Outcome = keyof typeof OUTCOMES
export const readOutcomes = Object.keys(READ_OUTCOMES) as ReadOutcome[]

const MAX_EVENTS = 20

export const keyOf = ({ callId, attempt }: EventOfCall): string => `${callId}#${attempt}`

/** One attempt at one call, as far as its events have told. */
export class Call {
  readonly key: string
  readonly url: string
  readonly method: string
  readonly attempt: number
  readonly events: EventOfCall[] = []
  startedAt: number
  route: string | undefined
  strategy: string | undefined
  reason = ''
  start: CallStartEvent | undefined
  end: CallEndEvent | undefined
  failure: CallFailedEvent | undefined
  /** The invalidation of the entry that it would have found. */
  invalidation: CacheEvictedEvent | undefined
  /** A POST that was looked up in the cache is a query, and so a read too. */
  isRead: boolean
  #isUnsatisfiable = false

  constructor(first: EventOfCall) {
    this.key = keyOf(first)
    this.url = first.url
    this.method = first.method
    this.attempt = first.attempt
    this.startedAt = first.time - ('durationMs' in first ? first.durationMs : 0)
    this.isRead = ['GET', 'HEAD', 'OPTIONS'].includes(first.method)
  }

  add(event: EventOfCall): void {
    if (this.events.length < MAX_EVENTS) this.events.push(event)
    this.route ??= event.route
    this.strategy ??= event.strategy
    if (event.type === 'cacheUpdated') return
    this.reason = event.reason
    if (event.type === 'callStart') this.start = event
    else if (event.type === 'callEnd') this.end = event
    else if (event.type === 'callFailed') this.failure = event
    else this.isRead = true
    if (event.type === 'satisfactionFailure') this.#isUnsatisfiable = true
  }

  get outcome(): Outcome {
    const { end } = this
    if (!end) return this.failure ? 'failed' : 'pending'
    if (this.#isUnsatisfiable) return 'failed'
    if (!this.isRead) return 'write'
    if (end.shared) return 'shared'
    if (end.source === 'revalidated') return 'conditional'
    if (end.source === 'cache') return end.stale ? 'stale' : 'hit'
    return 'miss'
  }

  /** Whether the body came from the cache, which is what the worker's `hitCount` counts. */
  get isHit(): boolean {
    return !!this.end && this.end.source !== 'network' && !this.#isUnsatisfiable
  }

  get hasMissed(): boolean {
    return this.#isUnsatisfiable || this.events.some(({ type }) => type === 'cacheMiss')
  }

  /** The size of a body that was not downloaded for this call. */
  get savedBytes(): number {
    if (!this.isHit && !this.end?.shared) return 0
    return this.end?.bytes ?? 0
  }

  get durationMs(): number | undefined {
    return (this.end ?? this.failure)?.durationMs
  }
}

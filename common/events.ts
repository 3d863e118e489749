import type { HeaderList } from './http.js'

export interface BaseEvent<Type extends string> {
  type: Type
  /** The URL concerned, or `''` where there is none. */
  url: string
  /** When it happened, in milliseconds since the epoch. */
  time: number
  /** The route's name, if a route took part. */
  route?: string
  strategy?: string
  /** Why it happened, in words for people. The wording may change between releases. */
  reason: string
}

export interface CallEvent<Type extends string> extends BaseEvent<Type> {
  /** The same for every event of one call, in all its attempts. */
  callId: string
  /** 1, or more when an interceptor such as `retry()` has sent the call again. */
  attempt: number
  method: string
}

/** `'revalidated'` means that the body came from the cache after the server confirmed it. */
export type Source = 'cache' | 'network' | 'revalidated'

/** From Resource Timing. Across origins the figures are zero without `Timing-Allow-Origin`. */
export interface NetworkTiming {
  dnsMs: number
  connectMs: number
  tlsMs: number
  firstByteMs: number
  /** Such as `'h2'`. */
  protocol: string
}

export interface CallStartEvent extends CallEvent<'callStart'> {
  /** `'client'` for `client.fetch`, `'fetch'` for whatever reached the worker as a fetch event. */
  entrance: 'client' | 'fetch'
  /** Credentials are redacted. */
  requestHeaders: HeaderList
}

export interface CallEndEvent extends CallEvent<'callEnd'> {
  status: number
  source: Source
  stale: boolean
  /** Another call's network request answered this one too. */
  shared: boolean
  /** The size of the decoded body that was delivered. Absent where only the page saw the body. */
  bytes?: number
  /** From the call's start to the end of its body. */
  durationMs: number
  /** Credentials are redacted. */
  responseHeaders: HeaderList
  /** Why a response from the network was not stored. */
  notStored?: string
  timing?: NetworkTiming
}

export interface CallFailedEvent extends CallEvent<'callFailed'> {
  /** The caller gave up, as opposed to the network failing. */
  aborted: boolean
  durationMs: number
}

export type EvictionCause = 'budget' | 'idle' | 'quota' | 'invalidated' | 'deleted' | 'superseded'

export interface CacheEvictedEvent extends BaseEvent<'cacheEvicted'> {
  cause: EvictionCause
  bytes: number
  /** The write that invalidated it. Absent if that may have been another user's. */
  write?: { method: string; url: string }
  /** The cache group by which it was invalidated or deleted. */
  group?: string
}

export interface CacheErrorEvent extends BaseEvent<'cacheError'> {
  /** The underlying error's name, such as `'QuotaExceededError'`. */
  cause: string
}

/** `url` is the file that has just been stored. */
export interface PrecacheProgressEvent extends BaseEvent<'precacheProgress'> {
  /** Stored so far, counting those that needed no download. */
  files: number
  totalFiles: number
  bytes: number
  totalBytes: number
}

export type InstallFailure = 'network' | 'status' | 'content' | 'storage'

/** `url` is the file that failed. */
export interface InstallFailedEvent extends BaseEvent<'installFailed'> {
  /** `'content'` means that the server sent something other than the file that was built. */
  cause: InstallFailure
}

/** Every event, by type. */
export interface FreshetEvents {
  callStart: CallStartEvent
  cacheHit: CallEvent<'cacheHit'>
  cacheMiss: CallEvent<'cacheMiss'>
  /** The server is about to be asked whether the stored response still holds. */
  cacheConditionalHit: CallEvent<'cacheConditionalHit'>
  /** The call may not use the network, and nothing usable is stored. */
  satisfactionFailure: CallEvent<'satisfactionFailure'>
  callEnd: CallEndEvent
  callFailed: CallFailedEvent
  /** A refresh behind a call stored content that differs from what the call was given. */
  cacheUpdated: CallEvent<'cacheUpdated'>
  cacheEvicted: CacheEvictedEvent
  /** A fault in the cache. Requests go on without it. */
  cacheError: CacheErrorEvent
  /** Some tab called `setPartition` with a new name, or the cookie of `cookiePartition` has changed. */
  partitionChanged: BaseEvent<'partitionChanged'> & { partition: string | null }
  /** A new worker is installed and waits for `client.applyUpdate()`. A listener that comes later hears it too. */
  updateReady: BaseEvent<'updateReady'>
  /** A new worker has taken over from the one that this page started with, whichever tab asked for it. */
  updateApplied: BaseEvent<'updateApplied'>
  /** An installing worker has stored one more of its files. */
  precacheProgress: PrecacheProgressEvent
  /** A new worker could not precache a file. The one before it goes on serving. */
  installFailed: InstallFailedEvent
  /**
   * The worker at `url` failed to start, install or answer. `reason` is the error that the client logs, with what
   * to do. A listener that comes later hears the latest one too, until a new worker has installed.
   */
  workerFailed: BaseEvent<'workerFailed'>
}

export type EventType = keyof FreshetEvents
export type FreshetEvent = FreshetEvents[EventType]

/** An object, as the compiler can then tell if a type is missing. */
const EVENT_TYPES: Record<EventType, true> = {
  callStart: true,
  cacheHit: true,
  cacheMiss: true,
  cacheConditionalHit: true,
  satisfactionFailure: true,
  callEnd: true,
  callFailed: true,
  cacheUpdated: true,
  cacheEvicted: true,
  cacheError: true,
  partitionChanged: true,
  updateReady: true,
  updateApplied: true,
  precacheProgress: true,
  installFailed: true,
  workerFailed: true,
}

export const eventTypes = Object.keys(EVENT_TYPES) as EventType[]

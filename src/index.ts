export { NetworkError } from '../common/errors.js'
export type {
  CacheErrorEvent,
  CacheEvictedEvent,
  CallEndEvent,
  CallEvent,
  CallFailedEvent,
  CallStartEvent,
  FreshetEvent,
  FreshetEvents,
} from '../common/events.js'
export type { CacheEntry, CacheStats, Explanation, RouteInfo, Switches } from '../common/inspection.js'
export type { Interceptor, Next } from '../common/interceptor.js'
export { cacheControl, parseCacheControl, type CacheControl } from './cache-control.js'
export { cacheInfo, type CacheInfo } from './cache-info.js'
export { createClient, type CallInit, type Client, type ClientOptions } from './client.js'
export type { LinkState } from './link/link.js'
export type { Progress } from '../common/call-options.js'
export { progress } from './progress/progress.js'

export type { CallOptions, Progress } from '../common/call-options.js'
export { DecodeError, HttpError, NetworkError, TimeoutError } from '../common/errors.js'
export type {
  CacheErrorEvent,
  CacheEvictedEvent,
  CallEndEvent,
  CallEvent,
  CallFailedEvent,
  CallStartEvent,
  FreshetEvent,
  FreshetEvents,
  InstallFailedEvent,
  PrecacheProgressEvent,
} from '../common/events.js'
export type {
  CacheEntry,
  CacheStats,
  ExclusiveStatus,
  Explanation,
  RouteInfo,
  Switches,
} from '../common/inspection.js'
export type { Interceptor, Next } from '../common/interceptor.js'
export { cacheControl, parseCacheControl, type CacheControl } from './cache-control.js'
export { cacheInfo, type CacheInfo } from './cache-info.js'
export { createClient, type Client, type ClientOptions } from './client.js'
export type { LinkState } from './link/link.js'
export { uninstall, type UninstallOptions } from './link/uninstall.js'
export { gzip, type GzipOptions } from '../common/interceptors/gzip.js'
export { logging, type LoggingOptions } from '../common/interceptors/logging.js'
export { formBody } from './bodies/form.js'
export { jsonBody } from './bodies/json.js'
export { multipartBody, type MultipartOptions, type Part } from './bodies/multipart.js'
export { readJson, type ReadJsonOptions } from './bodies/read-json.js'
export { readText, type ReadTextOptions } from './bodies/read-text.js'
export { shape, ValidationError } from './bodies/schema.js'
export { createCall, type Call } from './calls/call.js'
export type { CallInit } from './calls/call-init.js'
export { deriveClient, type DeriveOptions } from './calls/derive.js'
export {
  createDispatcher,
  type DispatchedCall,
  type Dispatcher,
  type DispatcherOptions,
} from './calls/dispatcher.js'
export { ensureOk } from './calls/ensure-ok.js'
export { preconnect } from './calls/preconnect.js'
export type { Download } from '../common/downloads.js'
export { createDownloads } from './downloads/create-downloads.js'
export type { Downloads, SaveOptions } from './downloads/downloads.js'
export { endpoint, type Endpoint, type EndpointOptions } from './endpoints/endpoint.js'
export { authenticator, type AuthenticatorOptions } from './interceptors/authenticator.js'
export { retry, type RetryOptions } from './interceptors/retry.js'
export { timeout, type TimeoutOptions } from './interceptors/timeout.js'
export type { DeliveryOptions, OutboxWrite, Verdict } from '../common/outbox/types.js'
export { createOutbox, type OutboxOptions } from './outbox/create-outbox.js'
export type { Outbox, OutboxEvents, SendInit } from './outbox/outbox.js'
export { progress } from './progress/progress.js'
export type { Watcher, WatchInit, WatchState } from './watch/types.js'
export { watch } from './watch/watch.js'

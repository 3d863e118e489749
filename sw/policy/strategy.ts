import type { Directives } from '../../common/directives.js'

/** A response as the policy sees it: everything but the body. */
export interface ResponseFacts {
  url: string
  status: number
  headers: Headers
  /** Its `Cache-Control` directives, by lower-case name. One without an argument maps to `''`. */
  directives: Directives
  redirected: boolean
  /** By the device's clock, in milliseconds since the epoch. */
  sentAt: number
  receivedAt: number
}

export interface Freshness {
  ageSeconds: number
  lifetimeSeconds: number
  /** Where the lifetime comes from, such as `'max-age 60'`. */
  basis: string
}

export interface StoredResponse extends ResponseFacts, Freshness {
  fresh: boolean
  /** Such as `'stale: 72 s old, max-age 60'`. */
  summary: string
}

export type Decision =
  /** With `refresh`, the server is asked behind the answer. */
  | {
      action: 'serve'
      reason: string
      refresh?: boolean
      /** @internal Whether the answer is marked as stale. By default, if it is past its lifetime. */
      stale?: boolean
    }
  | {
      /** Asks the server, with the stored response's validators if it has any. */
      action: 'validate'
      reason: string
      /** Serves the stored response if the network fails (`'offline'`), or also on a 5xx (`'error'`). */
      fallback?: 'offline' | 'error'
      /** Serves the stored response if the server takes longer. Its answer still refreshes the store. */
      timeoutMs?: number
    }
  | { action: 'fetch'; reason: string }
  | { action: 'unsatisfiable'; reason: string }

/**
 * A strategy only decides. The lookup, the request's own directives, revalidation and storing are the
 * same for all of them.
 *
 * @example
 * const cacheWhenOffline: Strategy = {
 *   name: 'cacheWhenOffline',
 *   decide: stored =>
 *     navigator.onLine ? { action: 'validate', reason: 'online' } : { action: 'serve', reason: stored.summary },
 * }
 */
export interface Strategy {
  name: string
  /** What to do about the stored response that fits the request. */
  decide(stored: StoredResponse): Decision
  /** What to do when none fits. By default, fetch. */
  miss?: 'fetch' | 'unsatisfiable'
  /** How old a response is, and how old it may get. By default, what HTTP says. */
  freshness?: (response: ResponseFacts, now: number) => Freshness
  /** Why a response may be neither stored nor used. By default: it is no success, or says `no-store`. */
  refuse?: (response: ResponseFacts) => string | undefined
  /** Reads a copy of a complete response, and returns `false` to keep it out of the store. */
  shouldCache?: (response: Response) => boolean | Promise<boolean>
  /**
   * `'always'`: the strategy asks the server on every call. Concurrent calls then share one request, and
   * navigations are preloaded. `'only'`: it also leaves the store alone.
   */
  network?: 'always' | 'only'
}

import { parseDirectives, parseSeconds, type Directives } from '../../common/directives.js'
import type { Decision, StoredResponse, Strategy } from './strategy.js'

/** What a request asks of any cache, by its `cache` mode and its headers. */
export interface Demands {
  mode: RequestCache
  directives: Directives
  /** Why the store may be neither read nor written. */
  bypass?: string
  /** Why the store may not be read. */
  reload?: string
  onlyIfCached: boolean
}

export function demandsOf(mode: RequestCache, headers: Headers): Demands {
  // Browsers put any conditional request in one of these modes. `If-Range` is how players seek, also offline.
  if (headers.has('if-range') && mode.startsWith('no-')) mode = 'default'
  // RFC 9111 §5.4: `Pragma` counts only where `Cache-Control` is absent.
  const pragma = /\bno-cache\b/i.test(headers.get('pragma') ?? '') ? 'no-cache' : ''
  const directives = parseDirectives(headers.get('cache-control') ?? pragma)
  const demands: Demands = {
    mode,
    directives,
    onlyIfCached: mode === 'only-if-cached' || directives.has('only-if-cached'),
  }
  if (mode === 'no-store' || directives.has('no-store')) demands.bypass = 'the request says no-store'
  const range = headers.get('range')
  if (range !== null && !/^bytes=/i.test(range))
    demands.bypass = 'the request has a range that is not of bytes'
  if (mode === 'reload') demands.reload = 'the request says reload'
  // §4.3.2: these are for the origin server alone.
  if (headers.has('if-match') || headers.has('if-unmodified-since'))
    demands.reload = 'the request has a precondition'
  return demands
}

/** Whether the server has forbidden using its response, once stale, without asking (RFC 9111 §4.2.4). */
export const forbidsStale = ({ directives }: StoredResponse): boolean =>
  directives.has('must-revalidate') || directives.get('no-cache') === ''

/**
 * Weighs the strategy's wish against the request's.
 * @param stored The response that fits the request, or why there is none.
 * @param doubt Why that response may not be used at all without asking the server.
 */
export function decide(
  strategy: Strategy,
  demands: Demands,
  stored: StoredResponse | string,
  doubt?: string,
): Decision {
  const decision = decideWithNetwork(strategy, demands, stored, doubt)
  if (!demands.onlyIfCached) return decision
  // Not even a refresh may go behind the answer.
  if (decision.action === 'serve') return { action: 'serve', reason: decision.reason }
  return { action: 'unsatisfiable', reason: `only-if-cached, but ${decision.reason}` }
}

/** For a call that has no stored response to go by, for this reason. */
export function decideWithoutStored(
  demands: Demands,
  reason: string,
  miss: Strategy['miss'] = 'fetch',
): Decision {
  return { action: demands.onlyIfCached ? 'unsatisfiable' : miss, reason }
}

/** For a navigation whose stored response is a redirect, of which the worker knows only the target. */
export const VALIDATE_REDIRECT: Decision = {
  action: 'validate',
  reason: 'a redirect stands in only for an unreachable server',
  fallback: 'offline',
}

function decideWithNetwork(
  strategy: Strategy,
  demands: Demands,
  stored: StoredResponse | string,
  doubt: string | undefined,
): Decision {
  const { miss = 'fetch' } = strategy
  if (typeof stored === 'string') {
    const mustFetch = demands.bypass ?? demands.reload
    return { action: mustFetch ? 'fetch' : miss, reason: stored }
  }
  if (doubt) return { action: miss === 'unsatisfiable' ? miss : 'validate', reason: doubt }
  return decideOnStored(strategy, demands, stored)
}

function decideOnStored(
  strategy: Strategy,
  { mode, directives, onlyIfCached }: Demands,
  stored: StoredResponse,
): Decision {
  const { ageSeconds, fresh, summary } = stored
  const remainingSeconds = stored.lifetimeSeconds - ageSeconds
  const seconds = (name: string) => parseSeconds(directives.get(name))
  const because = (demand: string) => `${summary}; the request says ${demand}`

  // A response that says `no-store` is kept only on the strategy's word, which no request can stretch.
  const isOverdue = !fresh && !!strategy.freshness && stored.directives.has('no-store')
  // The Fetch standard has these two modes accept any stored response, however stale.
  const acceptsAny = mode === 'force-cache' || mode === 'only-if-cached'
  if (acceptsAny && !isOverdue) return { action: 'serve', reason: because(mode) }

  const wish = strategy.decide(stored)
  if (directives.has('no-cache')) return { action: 'validate', reason: because('no-cache') }
  // RFC 8246: a reload, short of a forced one, leaves a fresh immutable response alone.
  const immutable = fresh && stored.directives.has('immutable')
  if (mode === 'no-cache' && !immutable) {
    // A browser's reload button sends this mode, and should still work offline.
    if (wish.action === 'validate') return { ...wish, reason: because(mode) }
    return { action: 'validate', reason: because(mode), fallback: 'offline' }
  }
  const maxAge = seconds('max-age') ?? Infinity
  if (ageSeconds >= maxAge && !immutable) return { action: 'validate', reason: because(`max-age=${maxAge}`) }
  const minFresh = seconds('min-fresh') ?? -Infinity
  if (remainingSeconds < minFresh) return { action: 'validate', reason: because(`min-fresh=${minFresh}`) }

  if (wish.action === 'serve' || isOverdue || forbidsStale(stored)) return wish

  // The request may accept more than the strategy would.
  const staleSeconds = -remainingSeconds
  const maxStale = directives.get('max-stale') === '' ? Infinity : (seconds('max-stale') ?? -Infinity)
  if (staleSeconds <= maxStale) return { action: 'serve', reason: because('max-stale') }
  if (onlyIfCached && fresh) return { action: 'serve', reason: because('only-if-cached') }
  const staleIfError = seconds('stale-if-error') ?? -Infinity
  if (wish.action === 'validate' && staleSeconds < staleIfError) return { ...wish, fallback: 'error' }
  return wish
}

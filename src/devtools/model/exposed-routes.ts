import type { CacheEntry } from '../../index.js'
import type { EventOfCall } from './call.js'

/** A route that keeps private answers though the app does not tell its users apart. */
export interface ExposedRoute {
  /** `''` for answers that a call's `forceTtlSeconds` stored with no route. */
  route: string
  /** The URL of one such answer. */
  url: string
}

export function exposedRoutesOf(entries: CacheEntry[]): ExposedRoute[] {
  const byRoute = new Map<string, ExposedRoute>()
  for (const { route, url, privateWithoutPartition } of entries) {
    if (privateWithoutPartition) byRoute.set(route, { route, url })
  }
  return [...byRoute.values()]
}

export function mayHaveStoredPrivateAnswer(event: EventOfCall): boolean {
  if (event.type === 'cacheUpdated') return true
  if (event.type !== 'callEnd' || event.source === 'cache' || event.notStored) return false
  return event.responseHeaders.some(
    ([name, value]) => name === 'cache-control' && /private|no-store/i.test(value),
  )
}

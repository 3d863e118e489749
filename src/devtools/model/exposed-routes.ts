import type { CacheEntry } from '../../index.js'
import type { EventOfCall } from './call.js'

/** A route that keeps private answers though the app does not tell its users apart. */
export interface ExposedRoute {
  /** `''` for answers that a call's `forceTtlSeconds` stored with no route. */
  route: string
  /** That of one such answer. */
  url: string
}

export function exposedRoutesOf(entries: CacheEntry[]): ExposedRoute[] {
  const exposed = entries.filter(entry => entry.privateWithoutPartition)
  return [...new Map(exposed.map(({ route, url }) => [route, { route, url }])).values()]
}

export function mayHaveStoredPrivateAnswer(event: EventOfCall): boolean {
  if (event.type === 'cacheUpdated') return true
  if (event.type !== 'callEnd' || event.source === 'cache' || event.notStored) return false
  return event.responseHeaders.some(
    ([name, value]) => name === 'cache-control' && /private|no-store/i.test(value),
  )
}

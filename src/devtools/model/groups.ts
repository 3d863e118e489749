import type { CacheEntry } from '../../index.js'

/** As `Cache-Groups` writes it. A name may have commas and spaces, or be empty. */
export const quoteGroup = (group: string): string => JSON.stringify(group)

/** Whether its `Cache-Groups` names none of the groups that it is in, which may be its route's. */
export function hasIgnoredGroupsHeader({
  headers,
  groups = [],
}: Pick<CacheEntry, 'headers' | 'groups'>): boolean {
  const [, value] = headers.find(([name]) => name === 'cache-groups') ?? []
  if (!value) return false
  return !groups.some(group => value.includes(quoteGroup(group)))
}

import type { CacheEntry, CacheStats } from '../common/inspection.js'
import {
  aGroupName,
  anObject,
  aUrl,
  checkOptions,
  checkValue,
  describedAs,
  isValid,
} from '../common/options.js'
import { isA } from '../common/realms.js'
import type { Link } from './link/link.js'
import type { Partition } from './partition.js'

/** The runtime cache. Where no worker can run it is empty. */
export interface ClientCache {
  stats(): Promise<CacheStats>
  /** The current partition's entries in the order of their URLs, fetched a page at a time. */
  entries(): AsyncIterableIterator<CacheEntry>
  /**
   * Deletes entries in every variant and partition, and resolves with their number. A `URL`, or a string
   * with a query, means that URL alone. Any other string is a path pattern and matches with any query.
   * @example await client.cache.delete('/api/users/:id')
   * @example await client.cache.delete({ group: 'cart' }) // a cache group, of any origin
   */
  delete(match: string | URL | RegExp | { group: string }): Promise<number>
  /** Deletes all of the runtime cache's records and bodies, and nothing else. */
  evictAll(): Promise<void>
  /** Resolves when pending writes, deletions and recency are on disk. */
  flush(): Promise<void>
  /** The browser's estimate for the whole origin, where it gives one. */
  estimate(): Promise<StorageEstimate | undefined>
  /** Asks the browser to keep the origin's storage when space runs low. Resolves with its answer. */
  persist(): Promise<boolean>
}

const namesGroup = (match: unknown): match is { group: string } =>
  isValid(match, anObject) && 'group' in (match as object)

export function createCache(link: Link, partition: Partition): ClientCache {
  function readPage(after: string): Promise<{ entries: CacheEntry[]; next?: string }> {
    return partition.ask(async () => {
      const reply = await link.send(api => api.entries(after))
      return link.unwrap(reply, { entries: [] })
    })
  }

  return {
    async stats() {
      const reply = await link.send(api => api.stats())
      const empty = { bytes: 0, entries: 0, maxBytes: 0, requestCount: 0, hitCount: 0, networkCount: 0 }
      return link.unwrap(reply, empty)
    },
    async *entries() {
      let after: string | undefined = ''
      while (after !== undefined) {
        const page = await readPage(after)
        const { changeCount } = partition
        after = page.next
        for (const entry of page.entries) {
          yield entry
          if (changeCount !== partition.changeCount) {
            // The rest of this page may be the earlier user's.
            after = entry.id
            break
          }
        }
      }
    },
    async delete(match) {
      if (namesGroup(match)) {
        checkOptions('client.cache.delete', match, { group: aGroupName }, ['group'])
        return link.unwrap(await link.sendOrQueue(api => api.deleteGroup(match.group)), 0)
      }
      if (!isA(match, RegExp)) {
        checkValue(
          'client.cache.delete: match',
          match,
          describedAs('a URL, pattern, RegExp or { group }', aUrl),
        )
      }
      const reply = await link.sendOrQueue(api => api.delete(isA(match, URL) ? { url: match.href } : match))
      return link.unwrap(reply, 0)
    },
    async evictAll() {
      const reply = await link.sendOrQueue(api => api.evictAll())
      return link.unwrap(reply, undefined)
    },
    async flush() {
      const reply = await link.send(api => api.flush())
      return link.unwrap(reply, undefined)
    },
    // WebKitGTK has no `navigator.storage`.
    estimate: async () => globalThis.navigator?.storage?.estimate(),
    persist: async () => (await globalThis.navigator?.storage?.persist()) ?? false,
  }
}

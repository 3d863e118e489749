import type { CacheEntry, CacheStats, Explanation, RouteInfo, Switches } from '../common/inspection.js'
import { aBoolean, aDuration, aUrl, checkOptions, checkValue } from '../common/options.js'
import type { Api } from './link/connection.js'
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
   */
  delete(match: string | URL | RegExp): Promise<number>
  /** Deletes all of the runtime cache's records and bodies, and nothing else. */
  evictAll(): Promise<void>
  /** Resolves when pending writes, deletions and recency are on disk. */
  flush(): Promise<void>
  /** The browser's estimate for the whole origin, where it gives one. */
  estimate(): Promise<StorageEstimate | undefined>
  /** Asks the browser to keep the origin's storage when space runs low. Resolves with its answer. */
  persist(): Promise<boolean>
}

/** What tools such as the devtools panel need to know of the worker. None of it counts as a use. */
export interface ClientInspector {
  /** The routes in their order, with what each has stored. */
  routes(): Promise<RouteInfo[]>
  /** Which route takes a GET for this URL, and what it would do now. */
  explain(url: string | URL): Promise<Explanation>
  /** The body of an entry from `client.cache.entries()`, unless it is gone or opaque. */
  body(entryId: string): Promise<Blob | undefined>
  /** Replaces this tab's switches. `{}` turns them off, and so does leaving the page. */
  simulate(switches: Switches): Promise<void>
}

/** The worker's reply, or `empty` where no worker can run. Throws if there is one and it does not answer. */
async function request<T>(
  link: Link,
  question: (api: Api) => Promise<T>,
  empty: T,
  keep = false,
): Promise<T> {
  const reply = await (keep ? link.order(question) : link.run(connection => connection.ask(question)))
  if (!reply && !link.ended) throw new Error(link.reason ?? 'The worker kept stopping')
  return reply ? reply.value : empty
}

export function createCache(link: Link, partition: Partition): ClientCache {
  return {
    stats: () =>
      request(link, api => api.stats(), {
        bytes: 0,
        entries: 0,
        maxBytes: 0,
        requestCount: 0,
        hitCount: 0,
        networkCount: 0,
      }),
    async *entries() {
      for (let after: string | undefined = ''; after !== undefined;) {
        const page: { entries: CacheEntry[]; next?: string } = await partition.ask(() =>
          request(link, api => api.entries(after!), { entries: [] }),
        )
        const { changes } = partition
        after = page.next
        for (const entry of page.entries) {
          yield entry
          if (changes === partition.changes) continue
          // The rest of this page may be the earlier user's.
          after = entry.id
          break
        }
      }
    },
    async delete(match) {
      if (!(match instanceof RegExp))
        checkValue('client.cache.delete: match', match, ['a URL, pattern or RegExp', aUrl[1]])
      return request(link, api => api.delete(match instanceof URL ? { url: match.href } : match), 0, true)
    },
    evictAll: () => request(link, api => api.evictAll(), undefined, true),
    flush: () => request(link, api => api.flush(), undefined),
    // WebKitGTK has no `navigator.storage`.
    estimate: async () => globalThis.navigator?.storage?.estimate(),
    persist: async () => (await globalThis.navigator?.storage?.persist()) ?? false,
  }
}

export function createInspector(link: Link, partition: Partition): ClientInspector {
  let switches: Switches = {}
  const restore = (api: Api) => api.simulate(switches)
  return {
    routes: () => request(link, api => api.routes(), []),
    explain: async url => {
      const { href } = new URL(url, globalThis.document?.baseURI)
      const noWorker: Explanation = { action: 'fetch', reason: 'there is no worker' }
      return partition.ask(() => request(link, api => api.explain(href), noWorker))
    },
    body: entryId => partition.ask(() => request(link, api => api.body(entryId), undefined)),
    async simulate(next) {
      checkOptions('client.inspect.simulate', next, {
        offline: aBoolean,
        latencyMs: aDuration,
        bypass: aBoolean,
      })
      switches = next
      link.greetings.add(restore)
      return request(link, restore, undefined)
    },
  }
}

import { nameOf, partOf } from '../../common/names.js'

/** Holds the version of the stored format. Caches of any other format are left alone. */
const PREFIX = 'precache-v1-'

/** Where the server sent requests for pages at install. `null` where it would not say. */
export type Redirects = Record<string, string | null>

/** Stored beside a version's files, after the last of them: a cache without it is an unfinished install. */
export interface InstallRecord {
  urls: string[]
  redirects: Redirects
  /** The clients that were open when another version took over. The files stay until they have all gone. */
  holders?: string[]
}

/** The precached versions of one scope. Each is a cache of its own, in which files keep their URLs. */
export class Versions {
  /** The name of this worker's cache. */
  readonly own: string
  readonly #scope: string
  readonly #recordUrl: string
  readonly #lock: string

  constructor(scope: string, version: string) {
    this.#scope = scope
    this.#recordUrl = `${scope}?freshet-receipt`
    this.#lock = nameOf(scope, 'precache')
    this.own = nameOf(scope, PREFIX + version)
  }

  /** The names of the other versions' caches, the newest first. */
  async others(): Promise<string[]> {
    const names = await caches.keys()
    return names.filter(name => name !== this.own && partOf(this.#scope, name)?.startsWith(PREFIX)).reverse()
  }

  async readRecord(cacheName: string): Promise<InstallRecord | undefined> {
    const response = await caches.match(this.#recordUrl, { cacheName })
    return response && parseRecord(response)
  }

  async writeRecord(cacheName: string, record: InstallRecord): Promise<void> {
    const cache = await caches.open(cacheName)
    await cache.put(this.#recordUrl, new Response(JSON.stringify(record)))
  }

  /** Keeps `prune` away while `work` fills a cache. */
  whileFilling(work: () => Promise<void>): Promise<unknown> {
    return navigator.locks.request(this.#lock, { mode: 'shared' }, work)
  }

  /** Deletes what failed installs left for the next one to resume from. */
  async deleteUnfinished(): Promise<void> {
    for (const name of await this.others()) {
      if (!(await this.readRecord(name))) await caches.delete(name)
    }
  }

  /** Notes which clients may need each other version and, if asked to, deletes those that none needs. */
  async prune({ deletesUnused }: { deletesUnused: boolean }): Promise<void> {
    await navigator.locks.request(this.#lock, { ifAvailable: true }, async lock => {
      // One of the other versions may be the next one.
      if (!lock || self.registration.installing || self.registration.waiting) return
      const open = await this.#openClientIds()
      for (const name of await this.others()) {
        const record = await this.readRecord(name)
        if (!record) continue
        if (!record.holders) await this.writeRecord(name, { ...record, holders: open })
        else if (deletesUnused && !record.holders.some(id => open.includes(id))) await caches.delete(name)
      }
    })
  }

  async #openClientIds(): Promise<string[]> {
    const clients = await self.clients.matchAll({ type: 'all', includeUncontrolled: true })
    // Firefox lists service workers too, this one among them.
    const inScope = clients.filter(({ url }) => url.startsWith(this.#scope) && url !== location.href)
    return inScope.map(({ id }) => id)
  }
}

/** A damaged record counts as none, and so its version as an unfinished install. */
async function parseRecord(response: Response): Promise<InstallRecord | undefined> {
  try {
    const record = (await response.json()) as InstallRecord
    return Array.isArray(record.urls) && record.redirects ? record : undefined
  } catch {
    return undefined
  }
}

import { nameOf, partOf } from '../../common/names.js'

/** Holds the version of the stored format. Caches of any other format are left alone. */
const PREFIX = 'precache-v1-'

/** Stored beside a version's files, after the last of them: a cache without it is an unfinished install. */
export interface Receipt {
  urls: string[]
  /** Where the server sent requests for pages at install. `null` where it would not say. */
  redirects: Record<string, string | null>
  /** The clients that were open when another version took over. The files stay until they have all gone. */
  holders?: string[]
}

/** The precached versions of one scope. Each is a cache of its own, in which files keep their URLs. */
export class Versions {
  /** The name of this worker's cache. */
  readonly own: string
  readonly #scope: string
  readonly #receiptUrl: string

  constructor(scope: string, version: string) {
    this.#scope = scope
    this.#receiptUrl = `${scope}?freshet-receipt`
    this.own = nameOf(scope, PREFIX + version)
  }

  /** The names of the other versions' caches, the newest first. */
  async others(): Promise<string[]> {
    const names = await caches.keys()
    return names.filter(name => name !== this.own && partOf(this.#scope, name)?.startsWith(PREFIX)).reverse()
  }

  async receipt(cacheName: string): Promise<Receipt | undefined> {
    const response = await caches.match(this.#receiptUrl, { cacheName })
    const receipt = (await response?.json().catch(() => undefined)) as Partial<Receipt> | null | undefined
    return Array.isArray(receipt?.urls) && receipt.redirects ? (receipt as Receipt) : undefined
  }

  async sign(cacheName: string, receipt: Receipt): Promise<void> {
    await (await caches.open(cacheName)).put(this.#receiptUrl, new Response(JSON.stringify(receipt)))
  }

  /** Keeps `prune` away while `work` fills a cache. */
  whileFilling(work: () => Promise<void>): Promise<unknown> {
    return navigator.locks.request(nameOf(this.#scope, 'precache'), { mode: 'shared' }, work)
  }

  /** Deletes what failed installs left for the next one to resume from. */
  async dropUnfinished(): Promise<void> {
    for (const name of await this.others()) if (!(await this.receipt(name))) await caches.delete(name)
  }

  /** Notes which clients may need each other version and, with `remove`, deletes those that none needs. */
  async prune(remove: boolean): Promise<void> {
    await navigator.locks.request(nameOf(this.#scope, 'precache'), { ifAvailable: true }, async lock => {
      // One of the other versions may be the next one.
      if (!lock || self.registration.installing || self.registration.waiting) return
      const clients = await self.clients.matchAll({ type: 'all', includeUncontrolled: true })
      // Firefox lists service workers too, this one among them.
      const open = clients
        .filter(({ url }) => url.startsWith(this.#scope) && url !== location.href)
        .map(({ id }) => id)
      for (const name of await this.others()) {
        const receipt = await this.receipt(name)
        if (!receipt) continue
        if (!receipt.holders) await this.sign(name, { ...receipt, holders: open })
        else if (remove && !receipt.holders.some(id => open.includes(id))) await caches.delete(name)
      }
    })
  }
}

import { nameOf, partOf } from '../../common/names.js'

/** Holds the version of the stored format. Caches of any other format are left alone. */
const PREFIX = 'precache-v1-'

/** Where the server sent requests for pages at install. `null` where that is not known to be a page of the app. */
export type Redirects = Record<string, string | null>

/** Stored beside a version's files, after the last of them: a cache without it is an unfinished install. */
export interface InstallRecord {
  urls: string[]
  redirects: Redirects
  /** Higher for each install. 0.1.0 wrote none. */
  serial?: number
  /** From when its worker takes over until the next one does. */
  isActive?: boolean
  /** The clients that ran this version when another took over. The files stay until they have all gone. */
  holders?: string[]
}

export interface Version {
  cacheName: string
  record: InstallRecord | undefined
}

/** The precached versions of one scope. Each is a cache of its own, in which files keep their URLs. */
export class Versions {
  /** The name of this worker's cache. A worker that precaches nothing never makes it. */
  readonly own: string
  readonly recordUrl: string
  readonly #scope: string
  readonly #fillLock: string
  readonly #recordsLock: string

  constructor(scope: string, version = '') {
    this.#scope = scope
    this.recordUrl = `${scope}?freshet-receipt`
    this.#fillLock = nameOf(scope, 'precache')
    this.#recordsLock = nameOf(scope, 'precache-records')
    this.own = nameOf(scope, PREFIX + version)
  }

  /** The oldest first. */
  async readAll(): Promise<Version[]> {
    const names = (await caches.keys()).filter(name => partOf(this.#scope, name)?.startsWith(PREFIX))
    return Promise.all(
      names.map(async cacheName => ({ cacheName, record: await this.#readRecord(cacheName) })),
    )
  }

  /** Replaces each record for which `edit` returns one. Workers of several versions edit them, one at a time. */
  async editRecords(edit: (version: Version, all: Version[]) => InstallRecord | undefined): Promise<void> {
    await navigator.locks.request(this.#recordsLock, async () => {
      const all = await this.readAll()
      for (const version of all) {
        const record = edit(version, all)
        if (!record) continue
        const cache = await caches.open(version.cacheName)
        await cache.put(this.recordUrl, new Response(JSON.stringify(record)))
      }
    })
  }

  /** Keeps `delete` away while `work` fills a cache. */
  async whileFilling(work: () => Promise<void>): Promise<void> {
    await navigator.locks.request(this.#fillLock, { mode: 'shared' }, work)
  }

  /** Deletes the other versions that `choose` gives. It does nothing during an install, which may be reading them. */
  async delete(choose: (all: Version[]) => Promise<Version[]>): Promise<void> {
    await navigator.locks.request(this.#fillLock, { ifAvailable: true }, async lock => {
      if (!lock) return
      // A record that is being replaced must not pass for none.
      const all = await navigator.locks.request(this.#recordsLock, () => this.readAll())
      for (const { cacheName } of await choose(all)) {
        if (cacheName !== this.own) await caches.delete(cacheName)
      }
    })
  }

  async #readRecord(cacheName: string): Promise<InstallRecord | undefined> {
    const response = await caches.match(this.recordUrl, { cacheName })
    return response && parseRecord(response)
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

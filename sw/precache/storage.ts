import { within } from '../../common/waiting.js'
import type { Manifest } from './manifest.js'
import type { InstallRecord, Redirects, Versions } from './versions.js'

/** Storage that stalls must not hang a request. Offline the wait is worth more, so it is a long one. */
const TIMEOUT_MS = 5000

/** Finds precached files: this version's, and for tabs that still run another version, that one's. */
export class PrecacheStorage {
  /** Called when a file of this version has gone from storage. */
  onLoss: (() => void) | undefined
  readonly #manifest: Manifest
  readonly #versions: Versions
  readonly #report: (error: unknown, url?: string) => void
  /** The cache of each URL that other versions have. Absent until that has been read. */
  #others: Map<string, string> | undefined
  #loadingOthers!: Promise<void>
  #ownRecord: Promise<InstallRecord | undefined> | undefined

  constructor(manifest: Manifest, versions: Versions, report: (error: unknown, url?: string) => void) {
    this.#manifest = manifest
    this.#versions = versions
    this.#report = report
    this.reload()
  }

  /** Reads again which versions there are. */
  reload(): void {
    this.#ownRecord = undefined
    const loading = this.#readOthers().then(others => {
      const isLatest = loading === this.#loadingOthers
      if (isLatest) this.#others = others
    })
    this.#loadingOthers = loading
  }

  /** A fetch event must be taken or left at once, which in a worker's first moments needs a guess. */
  mayHold(url: string, isScript: boolean): boolean {
    if (this.#manifest.files.has(url)) return true
    if (this.#others) return this.#others.has(url)
    const isOwnScript = isScript && url.startsWith(`${location.origin}/`)
    return isOwnScript || this.#manifest.resembles(url)
  }

  async redirects(): Promise<Redirects> {
    this.#ownRecord ??= this.#orNothing(this.#versions.readRecord(this.#versions.own))
    const record = await this.#ownRecord
    if (!record) this.#ownRecord = undefined
    return record?.redirects ?? {}
  }

  /** It never rejects: a fault is reported, and counts as a miss. */
  async find(url: string): Promise<Response | undefined> {
    const isOwn = this.#manifest.files.has(url)
    if (!isOwn && !this.#others) await this.#loadingOthers
    const cacheName = isOwn ? this.#versions.own : this.#others?.get(url)
    if (!cacheName) return
    const response = await this.#orNothing(caches.match(url, { cacheName }), url)
    if (isOwn && !response) this.onLoss?.()
    return response
  }

  async #readOthers(): Promise<Map<string, string>> {
    const others = new Map<string, string>()
    const read = async () => {
      for (const cacheName of await this.#versions.others()) {
        const record = await this.#versions.readRecord(cacheName)
        for (const url of record?.urls ?? []) {
          if (!others.has(url)) others.set(url, cacheName)
        }
      }
    }
    await this.#orNothing(read())
    return others
  }

  /** The work's result, or nothing if it stalls or fails. */
  async #orNothing<T>(work: Promise<T>, url?: string): Promise<T | undefined> {
    try {
      return await within(work, TIMEOUT_MS)
    } catch (error) {
      this.#report(error, url)
    }
  }
}

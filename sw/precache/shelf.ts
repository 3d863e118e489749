import { ignore, within } from '../../common/waiting.js'
import type { Manifest } from './manifest.js'
import type { Receipt, Versions } from './versions.js'

const PATIENCE_MS = 5000

/** Finds precached files: this version's, and for tabs that still run another version, that one's. */
export class Shelf {
  /** Called when a file of this version has gone from storage. */
  onLoss: () => void = ignore
  readonly #manifest: Manifest
  readonly #versions: Versions
  readonly #fault: (error: unknown, url?: string) => void
  /** The cache of each URL that only other versions have. */
  #others: Map<string, string> | undefined
  #loading!: Promise<unknown>
  #receipt: Promise<Receipt | undefined> | undefined

  constructor(manifest: Manifest, versions: Versions, fault: (error: unknown, url?: string) => void) {
    this.#manifest = manifest
    this.#versions = versions
    this.#fault = fault
    this.reload()
  }

  /** Reads again which versions there are. */
  reload(): void {
    this.#receipt = undefined
    const loading = (this.#loading = this.#readOthers().then(others => {
      if (loading === this.#loading) this.#others = others
    }))
  }

  /** A fetch event must be taken or left at once, which in a worker's first moments needs a guess. */
  mayHold(url: string, isScript: boolean): boolean {
    if (this.#manifest.files.has(url)) return true
    const isOwnScript = isScript && url.startsWith(`${location.origin}/`)
    return this.#others?.has(url) ?? (isOwnScript || this.#manifest.resembles(url))
  }

  async redirects(): Promise<Receipt['redirects']> {
    const receipt = await (this.#receipt ??= this.#patiently(this.#versions.receipt(this.#versions.own)))
    if (!receipt) this.#receipt = undefined
    return receipt?.redirects ?? {}
  }

  /** It never rejects: a fault is reported, and counts as a miss. */
  async find(url: string): Promise<Response | undefined> {
    const isOwn = this.#manifest.files.has(url)
    if (!isOwn && !this.#others) await this.#loading
    const cacheName = isOwn ? this.#versions.own : this.#others?.get(url)
    if (!cacheName) return
    const response = await this.#patiently(caches.match(url, { cacheName }), url)
    if (isOwn && !response) this.onLoss()
    return response
  }

  async #readOthers(): Promise<Map<string, string>> {
    const others = new Map<string, string>()
    const read = async () => {
      for (const name of await this.#versions.others()) {
        for (const url of (await this.#versions.receipt(name))?.urls ?? [])
          if (!others.has(url)) others.set(url, name)
      }
    }
    await this.#patiently(read())
    return others
  }

  /** Storage that stalls must not hang a request. Offline the wait is worth more, so it is a long one. */
  #patiently<T>(work: Promise<T>, url?: string): Promise<T | undefined> {
    return within(work, PATIENCE_MS).catch((error: unknown) => void this.#fault(error, url))
  }
}

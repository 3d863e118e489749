import { sleep } from '../../common/waiting.js'
import { Copies } from '../precache/copies.js'
import { InstallError } from '../precache/download.js'
import { policyOf } from '../precache/headers.js'
import type { Manifest } from '../precache/manifest.js'
import { hasNewPolicy, withHeadersOf, type OwnPage } from '../precache/server-page.js'
import { extensionOf } from '../precache/urls.js'
import type { Versions } from '../precache/versions.js'
import { CLEAN_UP_AFTER_MS } from './old-versions.js'

interface Parts {
  manifest: Manifest
  versions: Versions
  /** Stores what the active version lacks, and renews its headers if they have changed. */
  refill: () => Promise<void>
  report: (error: unknown) => void
}

/** Keeps the active version whole between deploys: storage can lose files, and a host can change their headers. */
export class Repairs {
  /** A script or style sheet has been lost, and the server no longer has it. */
  isBroken = false
  readonly #parts: Parts
  #lastRenewal: { policy: string; done: Promise<void> } | undefined
  #checking: Promise<void> | undefined

  constructor(parts: Parts) {
    this.#parts = parts
  }

  /** The worker does not hear of a static route's miss, so it looks for itself. */
  afterNavigation(): Promise<void> {
    this.#checking ??= this.#check()
      .catch(this.#parts.report)
      .finally(() => {
        this.#checking = undefined
      })
    return this.#checking
  }

  async adoptHeaders(response: Response, own: OwnPage, isOwnUrl: boolean): Promise<void> {
    if (hasNewPolicy(response, own)) await this.#refillOnceFor(policyOf(response))
    if (!isOwnUrl) return
    const cache = await caches.open(this.#parts.versions.own)
    await cache.put(own.url, withHeadersOf(response, own))
  }

  /** One route of the shell may have headers of its own, which no refill would bring. */
  async #refillOnceFor(policy: string): Promise<void> {
    if (this.#lastRenewal?.policy !== policy) this.#lastRenewal = { policy, done: this.#parts.refill() }
    try {
      await this.#lastRenewal.done
    } catch (error) {
      this.#lastRenewal = undefined
      throw error
    }
  }

  async #check(): Promise<void> {
    const { own } = this.#parts.versions
    const hadCache = await caches.has(own)
    // The page loads first, unless the wait would hold up an update.
    if (!self.registration.waiting) await sleep(CLEAN_UP_AFTER_MS)
    // The page may have called `uninstall`.
    if (hadCache && !(await caches.has(own))) return
    const lost = await this.#lostUrls()
    if (self.registration.installing) return
    try {
      if (lost.length) await this.#parts.refill()
      this.isBroken = false
    } catch (error) {
      const hasServerMovedOn = error instanceof InstallError && ['status', 'content'].includes(error.failure)
      this.isBroken = hasServerMovedOn && lost.some(url => /^(m?js|css)$/.test(extensionOf(url) ?? ''))
      throw error
    }
  }

  async #lostUrls(): Promise<string[]> {
    const { manifest, versions } = this.#parts
    const copies = await Copies.of(versions.own)
    return [versions.recordUrl, ...manifest.files.map(({ url }) => url)].filter(url => !copies.has(url))
  }
}

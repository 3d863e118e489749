import { poll, within } from '../../common/waiting.js'
import { sameInAll } from '../precache/copies.js'
import { waitingVersion } from '../precache/foreign-files.js'
import type { Manifest } from '../precache/manifest.js'
import type { PrecacheStorage } from '../precache/storage.js'
import { isPageUrl } from '../precache/urls.js'
import { clientIds, isInScope } from './clients.js'

/** How long a page's call for a precached file waits to hear whether there is a newer deploy. */
const AWAIT_CHECK_MS = 10_000
/** Chromium kills a worker whose event lasts five minutes. */
const AWAIT_VERDICT_MS = 120_000

/**
 * A hard reload fetches a page past the worker, so the page is of the server's deploy. Unless this version's
 * files fit that deploy, the page is left uncontrolled and gets its files from the server.
 */
export class HardReloads {
  readonly #manifest: Manifest
  readonly #storage: PrecacheStorage
  /** By client id. A page connects again to a restarted worker, so none of this is stored. */
  readonly #fits = new Map<string, Promise<boolean | undefined> | boolean>()

  constructor(manifest: Manifest, storage: PrecacheStorage) {
    this.#manifest = manifest
    this.#storage = storage
  }

  /** Whether a client may be given this version's files. */
  async fits(clientId: string): Promise<boolean> {
    return !this.#fits.has(clientId) || !!(await this.#fits.get(clientId))
  }

  /** For a page that has connected, and that no worker controls. */
  async mayClaim(page: Client): Promise<boolean> {
    // A claim is of every page in the scope.
    if (!isInScope(page)) return false
    if (self.registration.active?.state !== 'activated') return true
    const isCurrent = isDeployCurrent(page)
    this.#fits.set(page.id, within(isCurrent, AWAIT_CHECK_MS))
    const deciding = isCurrent.then(async holds => holds || this.#fitsNextVersion())
    const fits = !!(await within(deciding, AWAIT_VERDICT_MS))
    this.#fits.set(page.id, fits)
    return fits
  }

  /** Whether the version that comes to wait has changed no file under its name. The page itself has loaded. */
  async #fitsNextVersion(): Promise<boolean> {
    const storage = this.#storage
    await poll(() => !self.registration.installing, AWAIT_VERDICT_MS)
    if (!self.registration.waiting) return false
    await storage.reload()
    const next = waitingVersion(storage)
    if (!next) return true
    const files = this.#manifest.files.filter(({ url }) => !isPageUrl(url))
    const same = await storage.orNothing(sameInAll(files, [next]))
    return same?.length === files.length
  }
}

async function isDeployCurrent(page: Client): Promise<boolean> {
  const { registration } = self
  try {
    // The worker's activation has claimed the page meanwhile.
    if ((await clientIds('controlled')).includes(page.id)) return true
    await registration.update()
    return !(registration.installing ?? registration.waiting)
  } catch {
    // The server's worker is broken, or cannot be had. Nothing says which deploy the page is of.
    return false
  }
}

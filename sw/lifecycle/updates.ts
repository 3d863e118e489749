import { listenerLock } from '../../common/names.js'
import { sleep } from '../../common/waiting.js'
import type { Emitter } from '../events/emitter.js'
import { InstallError } from '../precache/download.js'
import { install, type Progress } from '../precache/install.js'
import type { Manifest } from '../precache/manifest.js'
import type { PrecacheStorage } from '../precache/storage.js'
import type { Versions } from '../precache/versions.js'

/** The page that a navigation replaces counts as open for a moment longer. */
const CLEAN_UP_AFTER_MS = 1000
/** An install can fail before the page that set it off has subscribed. */
const AWAIT_LISTENER_MS = 2000
const POLL_MS = 100

interface Parts {
  manifest: Manifest
  versions: Versions
  storage: PrecacheStorage
  emitter: Emitter
  concurrency: number
}

/** Fills this version's cache, tells pages how that goes, and clears away the versions before it. */
export class Updates {
  readonly #parts: Parts
  readonly #report: (error: unknown) => void
  #cleaning: Promise<void> | undefined
  /** Of files that storage has lost. It is tried once for each start of the worker. */
  #repair: 'needless' | 'due' | 'tried' = 'needless'

  constructor(parts: Parts) {
    this.#parts = parts
    this.#report = error => parts.emitter.fault(error)
    parts.storage.onLoss = () => {
      if (this.#repair === 'needless') this.#repair = 'due'
    }
  }

  async install(): Promise<void> {
    const { versions, emitter } = this.#parts
    try {
      await this.#fill(progress => this.#tell('precacheProgress', progress))
      await versions.deleteUnfinished().catch(this.#report)
    } catch (error) {
      await this.#tellFailure(error)
      throw error
    } finally {
      await emitter.drained()
    }
  }

  /** Nothing is deleted yet: a page that the old worker has just served may not be listed as a client. */
  async activate(): Promise<void> {
    const { versions, storage } = this.#parts
    this.#repair = 'needless'
    await versions.prune({ deletesUnused: false }).catch(this.#report)
    storage.reload()
  }

  /** After a navigation: deletes versions that no tab needs, and fetches files that storage has lost. */
  cleanUp(): Promise<void> {
    this.#cleaning ??= this.#cleanUp()
      .catch(this.#report)
      .finally(() => {
        this.#cleaning = undefined
      })
    return this.#cleaning
  }

  async #cleanUp(): Promise<void> {
    const { versions, storage } = this.#parts
    // While this runs the worker cannot be replaced.
    if (self.registration.waiting) return
    await sleep(CLEAN_UP_AFTER_MS)
    if (this.#repair === 'due' && !self.registration.installing) {
      this.#repair = 'tried'
      await this.#fill()
    }
    const others = await versions.others()
    if (!others.length) return
    await versions.prune({ deletesUnused: true })
    storage.reload()
  }

  #fill(onProgress?: (progress: Progress) => void): Promise<unknown> {
    const { manifest, versions, concurrency } = this.#parts
    return versions.whileFilling(() => install(manifest, versions, concurrency, onProgress))
  }

  async #tellFailure(error: unknown): Promise<void> {
    const { scope } = self.registration
    const { url, failure, message } =
      error instanceof InstallError ? error : new InstallError(scope, 'storage', String(error))
    await awaitListener().catch(this.#report)
    this.#tell('installFailed', { url, cause: failure, reason: message })
  }

  /** Pages announce new listeners to the active worker only, so this one sends regardless. */
  #tell(type: 'precacheProgress' | 'installFailed', details: object): void {
    this.#parts.emitter.listen(type)
    this.#parts.emitter.emit(type, () => details)
  }
}

async function awaitListener(): Promise<void> {
  const lock = listenerLock(self.registration.scope, 'installFailed')
  for (let waitedMs = 0; waitedMs < AWAIT_LISTENER_MS; waitedMs += POLL_MS) {
    const { held = [] } = await navigator.locks.query()
    if (held.some(({ name }) => name === lock)) return
    await sleep(POLL_MS)
  }
}

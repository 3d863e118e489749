import { listenerLock } from '../../common/names.js'
import { ignore } from '../../common/waiting.js'
import type { Emitter } from '../events/emitter.js'
import { InstallError } from './download.js'
import { install } from './install.js'
import type { Manifest } from './manifest.js'
import type { Shelf } from './shelf.js'
import type { Versions } from './versions.js'

/** The page that a navigation replaces counts as open for a moment longer. */
const TIDY_AFTER_MS = 1000
/** An install can fail before the page that set it off has subscribed. */
const AWAIT_LISTENER_MS = 2000
const POLL_MS = 100

const sleep = (ms: number) => new Promise(resolve => setTimeout(resolve, ms))

interface Parts {
  manifest: Manifest
  versions: Versions
  shelf: Shelf
  emitter: Emitter
  concurrency: number
}

/** Fills this version's cache, tells pages how that goes, and clears away the versions before it. */
export class Lifecycle {
  readonly #parts: Parts
  #tidying: Promise<void> | undefined
  #repair: 'needless' | 'due' | 'tried' = 'needless'

  constructor(parts: Parts) {
    this.#parts = parts
    parts.shelf.onLoss = () => {
      if (this.#repair === 'needless') this.#repair = 'due'
    }
  }

  async install(): Promise<void> {
    const { manifest, versions, emitter, concurrency } = this.#parts
    try {
      await versions.whileFilling(() =>
        install(manifest, versions, concurrency, progress => this.#tell('precacheProgress', progress)),
      )
    } catch (error) {
      const { url, failure, message } =
        error instanceof InstallError
          ? error
          : new InstallError(self.registration.scope, 'storage', String(error))
      await awaitListener().catch(ignore)
      this.#tell('installFailed', { url, cause: failure, reason: message })
      await emitter.drained()
      throw error
    }
    await Promise.all([versions.dropUnfinished().catch(ignore), emitter.drained()])
  }

  /** Nothing is deleted yet: a page that the old worker has just served may not be listed as a client. */
  async activate(): Promise<void> {
    const { versions, shelf } = this.#parts
    this.#repair = 'needless'
    await versions.prune(false).catch(ignore)
    shelf.reload()
  }

  /** After a navigation: deletes versions that no tab needs, and fetches files that storage has lost. */
  tidy(): Promise<void> {
    return (this.#tidying ??= this.#tidy()
      .catch((error: unknown) => this.#parts.emitter.fault(error))
      .finally(() => (this.#tidying = undefined)))
  }

  async #tidy(): Promise<void> {
    const { manifest, versions, shelf, concurrency } = this.#parts
    // While this runs the worker cannot be replaced.
    if (self.registration.waiting) return
    await sleep(TIDY_AFTER_MS)
    if (this.#repair === 'due' && !self.registration.installing) {
      this.#repair = 'tried'
      await versions.whileFilling(() => install(manifest, versions, concurrency, ignore))
    }
    if (!(await versions.others()).length) return
    await versions.prune(true)
    shelf.reload()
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
    if ((await navigator.locks.query()).held?.some(({ name }) => name === lock)) return
    await sleep(POLL_MS)
  }
}

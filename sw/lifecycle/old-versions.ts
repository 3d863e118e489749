import { sleep, whenEnded } from '../../common/waiting.js'
import { afterTakeOver, mayBeActive, unneeded } from '../precache/retention.js'
import type { PrecacheStorage } from '../precache/storage.js'
import type { Versions } from '../precache/versions.js'
import { clientIds } from './clients.js'

/** The page that a navigation replaces counts as open for a moment longer. */
export const CLEAN_UP_AFTER_MS = 1000

/** Notes which tabs run which precached version, and deletes the versions that none needs. Every worker has one. */
export class OldVersions {
  readonly #versions: Versions
  readonly #storage: PrecacheStorage
  #takingOver: Promise<void> | undefined

  constructor(versions: Versions, storage: PrecacheStorage) {
    this.#versions = versions
    this.#storage = storage
    self.addEventListener('install', event => {
      const { installing, active } = self.registration
      // What a registration that has been removed left behind is no open tab's version.
      if (installing && !active) event.waitUntil(this.#noteHolders([]))
    })
    self.addEventListener('activate', event => event.waitUntil(this.#takeOver()))
  }

  /** Takes control of the open pages. An installing worker leaves that to its activation. */
  async claim(): Promise<void> {
    await this.whenTakenOver()
    await whenEnded(self.clients.claim())
  }

  /**
   * Resolves when the records say which clients run an older version. For a request, which may come first: Chromium
   * sends some ahead of the `activate` event, and a worker can be stopped during it.
   */
  async whenTakenOver(): Promise<void> {
    if (!this.#storage.others) await this.#storage.loading
    const { ownRecord, others } = this.#storage
    const isDue = ownRecord
      ? !ownRecord.isActive
      : others!.some(({ record }) => record && mayBeActive(record))
    // On a first visit, pages call the worker while it installs.
    if (isDue && self.registration.active) await this.#takeOver()
  }

  async afterNavigation(): Promise<void> {
    await this.whenTakenOver()
    if (this.#hasNoVersions) return
    // While an event lasts the worker cannot be replaced.
    if (!self.registration.waiting) await sleep(CLEAN_UP_AFTER_MS)
    await this.#storage.reload()
    if (this.#storage.others?.length) await this.prune()
  }

  /** What a failed install has left stays for the next one to resume from, unless `withUnfinished` is set. */
  async prune({ withUnfinished = false } = {}): Promise<void> {
    const deleting = this.#versions.delete(async all => {
      const { installing, waiting, active } = self.registration
      const newWorkers = [installing, waiting, active && active.state !== 'activated'].filter(Boolean).length
      const unfinished = all.filter(({ record }) => withUnfinished && !record)
      return [...unneeded(all, await clientIds('all'), newWorkers), ...unfinished]
    })
    await this.#storage.orNothing(deleting)
    await this.#storage.reload()
  }

  get #hasNoVersions(): boolean {
    return !this.#storage.ownRecord && !this.#storage.others?.length
  }

  #takeOver(): Promise<void> {
    const takeOver = async () => {
      await this.#storage.reload()
      // Before the claim: a page that no worker controls has come from the server, and runs no stored version.
      const controlled = await this.#storage.orNothing(clientIds('controlled'))
      await whenEnded(self.clients.claim())
      if (this.#hasNoVersions) return
      await this.#noteHolders(controlled ?? [])
      await this.prune({ withUnfinished: true })
    }
    this.#takingOver ??= takeOver()
    return this.#takingOver
  }

  async #noteHolders(open: string[]): Promise<void> {
    const versions = this.#versions
    await this.#storage.orNothing(
      versions.editRecords((version, all) => afterTakeOver(version, all, versions.own, open)),
    )
  }
}

import { isUnreachable } from '../network/refusal.js'
import type { Answer } from '../pipeline/answer.js'
import type { Call, NextStage, Stage } from '../pipeline/call.js'
import type { Routed } from '../routing/router.js'
import { answerWithFile } from './answers.js'
import { readForeign } from './foreign-files.js'
import type { Manifest } from './manifest.js'
import type { Navigations } from './navigations.js'
import type { PrecacheStorage, TakeOver } from './storage.js'
import { extensionOf, normalUrl } from './urls.js'

interface Parts {
  manifest: Manifest
  storage: PrecacheStorage
  navigations: Navigations
  oldVersions: TakeOver
  hardReloads: { fits(clientId: string): Promise<boolean> }
}

/** Answers with the app's own files, ahead of any route. Each tab gets those of the version that it runs. */
export class PrecacheStage {
  readonly #parts: Parts

  constructor(parts: Parts) {
    this.#parts = parts
  }

  /** Whether the stage may answer a fetch event. In a worker's first moments that needs a guess. */
  wants({ request, url }: Routed): boolean {
    const { manifest, storage, navigations } = this.#parts
    if (request.method !== 'GET') return false
    if (request.mode === 'navigate') return navigations.wants({ request, url })
    const name = manifest.nameOf(url)
    if (manifest.fileAt(name) ?? manifest.standInFor(request, url)) return true
    if (storage.others) return storage.hasOther(name)
    const isOwnScript = request.destination === 'script' && url.origin === location.origin
    return isOwnScript || manifest.resembles(name)
  }

  /** A wider guess for those first moments: any file of the app's, even in a folder that this version lacks. */
  mayBeOlderFile({ url, method, headers }: Request): boolean {
    if (this.#parts.storage.others || method !== 'GET' || headers.has('range')) return false
    return url.startsWith(self.registration.scope) && !!extensionOf(url)
  }

  readonly run: Stage = (call, next) => {
    const { request, event } = call
    if (request.method !== 'GET') return next(call)
    if (request.mode === 'navigate') return this.#parts.navigations.answer(call, next)
    // Just after a start, `#find` waits for the versions' records. A fetch event goes by the guess.
    const isWanted = !event || this.wants(call) || this.mayBeOlderFile(request)
    return isWanted ? this.#answer(call, next) : next(call)
  }

  async #answer(call: Call, next: NextStage): Promise<Answer> {
    const { manifest } = this.#parts
    const file = await this.#find(call, manifest.nameOf(call.url))
    if (file) return answerWithFile(call, file)
    try {
      return await next(call)
    } catch (error) {
      const standInUrl = isUnreachable(error) && manifest.standInFor(call.request, call.url)
      const standIn = standInUrl && (await this.#find(call, normalUrl(standInUrl)))
      if (!standIn) throw error
      return answerWithFile(call, standIn, 'the network failed; precached under another URL')
    }
  }

  async #find({ clientId, event }: Call, name: string): Promise<Response | undefined> {
    const { manifest, storage, oldVersions, hardReloads } = this.#parts
    await oldVersions.whenTakenOver()
    const isInOther = storage.hasOther(name)
    const held = isInOther && (await storage.readHeld(name, clientId, event))
    if (held) return held
    const ownUrl = manifest.fileAt(name)
    if (ownUrl) return (await hardReloads.fits(clientId)) ? storage.readOwn(ownUrl) : undefined
    if (isInOther) return readForeign(storage, name, clientId)
  }
}

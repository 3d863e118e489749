import { isUnreachable } from '../network/refusal.js'
import type { Answer } from '../pipeline/answer.js'
import type { Call, NextStage, Stage } from '../pipeline/call.js'
import type { Routed } from '../routing/router.js'
import { answerWithFile } from './answers.js'
import type { Manifest } from './manifest.js'
import type { Navigations } from './navigations.js'
import type { PrecacheStorage, TakeOver } from './storage.js'
import { normalUrl } from './urls.js'

/** Answers with the app's own files, ahead of any route. Each tab gets those of the version that it runs. */
export class PrecacheStage {
  readonly #manifest: Manifest
  readonly #storage: PrecacheStorage
  readonly #navigations: Navigations
  readonly #takeOver: TakeOver

  constructor(manifest: Manifest, storage: PrecacheStorage, navigations: Navigations, takeOver: TakeOver) {
    this.#manifest = manifest
    this.#storage = storage
    this.#navigations = navigations
    this.#takeOver = takeOver
  }

  /** Whether the stage may answer a fetch event. In a worker's first moments that needs a guess. */
  wants({ request, url }: Routed): boolean {
    if (request.method !== 'GET') return false
    if (request.mode === 'navigate') return this.#navigations.wants({ request, url })
    const name = this.#manifest.nameOf(url)
    if (this.#manifest.fileAt(name) ?? this.#manifest.standInFor(request, url)) return true
    if (this.#storage.others) return this.#storage.hasOther(name)
    const isOwnScript = request.destination === 'script' && url.origin === location.origin
    return isOwnScript || this.#manifest.resembles(name)
  }

  readonly run: Stage = (call, next) => {
    const { request, event } = call
    if (request.method !== 'GET') return next(call)
    if (request.mode === 'navigate') return this.#navigations.answer(call, next)
    // Just after a start, `#find` waits for the versions' records. A fetch event goes by the guess.
    return event && !this.wants(call) ? next(call) : this.#answer(call, next)
  }

  async #answer(call: Call, next: NextStage): Promise<Answer> {
    const file = await this.#find(call, this.#manifest.nameOf(call.url))
    if (file) return answerWithFile(call, file)
    try {
      return await next(call)
    } catch (error) {
      const standInUrl = isUnreachable(error) && this.#manifest.standInFor(call.request, call.url)
      const standIn = standInUrl && (await this.#find(call, normalUrl(standInUrl)))
      if (!standIn) throw error
      return answerWithFile(call, standIn, 'the network failed; precached under another URL')
    }
  }

  async #find({ clientId, event }: Call, name: string): Promise<Response | undefined> {
    const storage = this.#storage
    await this.#takeOver.whenTakenOver()
    const isInOther = storage.hasOther(name)
    const held = isInOther && (await storage.readHeld(name, clientId, event))
    if (held) return held
    const ownUrl = this.#manifest.fileAt(name)
    if (ownUrl) return storage.readOwn(ownUrl)
    if (isInOther) return storage.readForeign(name, clientId)
  }
}

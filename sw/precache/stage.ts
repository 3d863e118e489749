import { NetworkError } from '../../common/errors.js'
import { within } from '../../common/waiting.js'
import type { Answer } from '../pipeline/answer.js'
import type { Call, NextStage, Stage } from '../pipeline/call.js'
import type { Routed } from '../routing/router.js'
import { answerWithFile, answerWithRedirect } from './answers.js'
import type { Manifest } from './manifest.js'
import type { PageCandidates, Pages } from './pages.js'
import type { PrecacheStorage } from './storage.js'

/** Answers with the app's own files, ahead of any route, and with its shell when the network fails a navigation. */
export class PrecacheStage {
  readonly #manifest: Manifest
  readonly #storage: PrecacheStorage
  readonly #pages: Pages

  constructor(manifest: Manifest, storage: PrecacheStorage, pages: Pages) {
    this.#manifest = manifest
    this.#storage = storage
    this.#pages = pages
  }

  /** Whether the stage may answer a fetch event. */
  wants({ request, url }: Routed): boolean {
    if (request.method !== 'GET') return false
    if (request.mode === 'navigate') return this.#pages.candidatesFor({ request, url }) !== undefined
    return this.#storage.mayHold(this.#manifest.fileUrlOf(url), request.destination === 'script')
  }

  readonly run: Stage = (call, next) => {
    const { request, event } = call
    if (request.method !== 'GET') return next(call)
    if (request.mode === 'navigate') {
      const candidates = this.#pages.candidatesFor(call)
      return candidates ? this.#navigate(call, next, candidates) : next(call)
    }
    // Just after a start, `find` waits for the list of older versions' files. A fetch event goes by the guess.
    if (event && !this.wants(call)) return next(call)
    return this.#serve(call, this.#manifest.fileUrlOf(call.url), 'precached').then(
      answer => answer ?? next(call),
    )
  }

  async #navigate(call: Call, next: NextStage, candidates: PageCandidates): Promise<Answer> {
    const redirects = await this.#storage.redirects()
    const { isServerFirst, redirectTo } = this.#pages.decide(call, candidates, redirects)
    const answerOffline = async () => {
      return redirectTo ? answerWithRedirect(redirectTo, call.url) : this.#servePage(call, candidates)
    }
    if (!isServerFirst) return (await answerOffline()) ?? next(call)

    const online = next(call)
    const answer = await this.#unlessOffline(call, online)
    // With nothing to take its place, the server's answer or failure stands, however late.
    return answer ?? (await answerOffline()) ?? online
  }

  /** The server's answer, or nothing if that fails or takes longer than the shell's `timeoutMs`. */
  async #unlessOffline(call: Call, online: Promise<Answer>): Promise<Answer | undefined> {
    const { timeoutMs } = this.#pages
    try {
      return await (timeoutMs === undefined ? online : within(online, timeoutMs))
    } catch (error) {
      // The shell would hide it.
      if (!(error instanceof NetworkError)) call.trace.fault(error)
    }
  }

  async #servePage(call: Call, { page, shell }: PageCandidates): Promise<Answer | undefined> {
    const answer = page ? await this.#serve(call, page, 'precached') : undefined
    if (answer || !shell) return answer
    return this.#serve(call, shell.url, 'the app shell')
  }

  async #serve(call: Call, url: string, reason: string): Promise<Answer | undefined> {
    const file = await this.#storage.find(url)
    if (!file) return
    call.trace.start()
    call.trace.report('cacheHit', reason)
    return answerWithFile(call, file, reason)
  }
}

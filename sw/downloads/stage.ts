import { isChromium } from '../../common/engine.js'
import { NetworkError } from '../../common/errors.js'
import type { HeaderList } from '../../common/http.js'
import { clock } from '../../common/platform/clock.js'
import type { ResponseHead } from '../../common/protocol.js'
import { markHandled, whenEnded } from '../../common/waiting.js'
import { isUnreachable } from '../network/refusal.js'
import type { Answer, AnswerBody } from '../pipeline/answer.js'
import type { Call, NextStage, Stage } from '../pipeline/call.js'
import { meetsIntegrity } from '../pipeline/integrity.js'
import { answerWith } from '../pipeline/make-answer.js'
import { isPersonal, reportWithheld, whyWithheld } from '../pipeline/personal-answers.js'
import type { Services, StageAheadOfRoutes } from '../pipeline/services.js'
import { demandsOf } from '../policy/decide.js'
import { headOfRange, selectRange, type ByteRange } from '../policy/range.js'
import { browserAccepts } from '../policy/usable.js'
import { extensionOf, isPageUrl } from '../precache/urls.js'
import type { Routed } from '../routing/router.js'
import type { WantedUrls } from '../routing/static-pattern.js'
import { PIECE_BYTES } from '../store/piece-cutter.js'
import { hasAllPieces, MissingPiece, streamPieces } from '../store/read-pieces.js'
import { bodyTimeoutMs, StorageTimeout } from '../store/storage-timeout.js'
import type { KnownUser } from '../users/user.js'
import type { FileRecord, FileVersion } from './database.js'
import type { DownloadStore } from './download-store.js'
import { confirmFile, keptOfFile } from './personal-files.js'
import { asMadeByWorker, isPlayer, needsOneSource, shortenForPlayer } from './players.js'
import { tokenOf } from './token.js'

/** Firefox and WebKit copy a piece to make a `Blob` of it, so they stream more than this. */
const MAX_COPIED_BYTES = 4 * PIECE_BYTES

const isRead = ({ method }: Request) => method === 'GET' || method === 'HEAD'

/** Answers with the current user's whole files, ahead of any route. */
export class DownloadsStage implements StageAheadOfRoutes {
  readonly #services: Services
  readonly #store: DownloadStore
  readonly #timeout = new StorageTimeout()

  constructor(services: Services, store: DownloadStore) {
    this.#services = services
    this.#store = store
  }

  /** Until the URLs have been read, it takes only a navigation to what seems to be a file. */
  wants({ request, url }: Routed): boolean {
    const { urls } = this.#store
    if (urls) return urls.has(url.href)
    markHandled(this.#store.loadUrls())
    return request.mode === 'navigate' && !!extensionOf(url.href) && !isPageUrl(url.href)
  }

  /** Until then, any read may be for a saved file. */
  wantsUnanswered(request: Request): boolean {
    return (!this.#store.urls && isRead(request)) || needsOneSource(request)
  }

  /** Static routes are fixed when the worker installs, before anything is saved. */
  wantedUrls(): WantedUrls {
    return { anyBecause: 'serveDownloads() may answer any URL' }
  }

  readonly stage: Stage = (call, next) => {
    const mayBeSaved = isRead(call.request) && this.#store.urls?.has(call.url.href) !== false
    const answering = mayBeSaved ? this.#answer(call, next) : next(call)
    return needsOneSource(call.request) ? answering.then(asMadeByWorker) : answering
  }

  async #answer(call: Call, next: NextStage): Promise<Answer> {
    const { bypass, reload, mode, directives } = demandsOf(call.cacheMode, call.request.headers)
    if (bypass ?? reload) return next(call)
    const mustAskServer = mode === 'no-cache' || directives.has('no-cache')
    const saved = !mustAskServer && (await this.#tryToServe(call, 'hit'))
    if (saved) return saved
    try {
      return await next(call)
    } catch (error) {
      const standIn = isUnreachable(error) && (await this.#tryToServe(call, 'offline'))
      if (!standIn) throw error
      return standIn
    }
  }

  /** A fault leaves the request to the network. */
  async #tryToServe(call: Call, occasion: 'hit' | 'offline'): Promise<Answer | undefined> {
    try {
      const file = await this.#timeout.wait(this.#find(call))
      if (!file || !(await this.#mayServe(call, file, occasion))) return
      return await this.#serve(
        call,
        file,
        occasion === 'hit' ? 'downloaded' : 'the network failed; downloaded',
      )
    } catch (error) {
      if (!(error instanceof NetworkError)) call.trace.fault(error)
    }
  }

  /** A file that may be an earlier user's is served if the server confirms it. */
  async #mayServe(call: Call, file: FileRecord, occasion: 'hit' | 'offline'): Promise<boolean> {
    const services = this.#services
    const user = (await call.user()) as KnownUser
    if (user.isSignedIn && user.hold !== 'changing') return true
    const kept = keptOfFile(services, file)
    if (user.hold === 'changing') return !isPersonal(services, kept)
    if (!whyWithheld(services, user, kept, occasion)) return true
    reportWithheld(services, user, 'serveDownloads()')
    return occasion === 'hit' && !!(await confirmFile(services, this.#store, user, file, call.request))
  }

  async #find({ request, url, user: identify }: Call): Promise<FileRecord | undefined> {
    const urls = this.#store.urls ?? (await this.#store.loadUrls())
    if (!urls.has(url.href)) return
    const user = await identify()
    if (!user.isKnown) return
    const file = await this.#store.file([user.label, url.href])
    if (!file?.isWhole) return
    const { token } = file.version!
    if (token && token !== (await tokenOf(user, request.headers))) return
    const whole = headOfWhole(request, file.version!)
    return browserAccepts(request, whole, new Headers(whole.headers)) ? file : undefined
  }

  async #serve(call: Call, file: FileRecord, reason: string): Promise<Answer | undefined> {
    const { request, trace } = call
    const { size = 0, receivedAt } = file.version!
    const whole = headOfWhole(request, file.version!)
    const range = rangeFor(request, whole, size)
    const hasBody = request.method === 'GET' && range !== 'unsatisfiable'
    const body = hasBody ? await this.#read(call, file, range ?? { start: 0, end: size }) : null
    if (request.integrity && !(body instanceof Blob && (await meetsIntegrity(body, request.integrity))))
      return

    const { users } = this.#services
    const user = await call.user()
    const isSameUser = users.seemsCurrent(user) || (await users.isCurrent(user))
    if (!isSameUser) return
    trace.start()
    trace.report('cacheHit', reason)
    const ageSeconds = Math.max(clock.now() - receivedAt, 0) / 1000
    const freshness = { ageSeconds, lifetimeSeconds: Infinity, basis: reason }
    const head = range ? headOfRange(whole, { range, size }) : whole
    return answerWith(call, head, body, { source: 'cache', reason, freshness })
  }

  async #read(call: Call, file: FileRecord, range: ByteRange): Promise<AnswerBody> {
    const { name, pieces } = this.#store
    const bytes = range.end - range.start
    const asBlob = isChromium() || bytes <= MAX_COPIED_BYTES || !!call.request.integrity
    try {
      if (asBlob) return await this.#timeout.wait(pieces.read(file, range), bodyTimeoutMs(bytes))
      const isSound = await this.#timeout.wait(hasAllPieces(name, file), bodyTimeoutMs(bytes))
      if (!isSound) throw new MissingPiece()
    } catch (error) {
      // This fails, as it should, if the piece is missing because the file has just been removed.
      if (error instanceof MissingPiece) call.waitUntil(whenEnded(this.#store.restart(file)))
      throw error
    }
    const { stream, ended } = streamPieces(name, file, range)
    call.waitUntil(ended)
    return stream
  }
}

/** The stored body is decoded. A player refuses ranges that seem to have two sources, so it is shown no redirect. */
function headOfWhole(request: Request, { head, size }: FileVersion): ResponseHead {
  const kept = head.headers.filter(
    ([name]) => !/^(content-(length|encoding|range)|accept-ranges)$/.test(name),
  )
  const headers: HeaderList = [...kept, ['content-length', `${size}`], ['accept-ranges', 'bytes']]
  const hidesRedirect = isPlayer(request) || request.headers.has('range')
  return { ...head, headers, finalUrl: hidesRedirect ? undefined : head.finalUrl }
}

function rangeFor(request: Request, { status, headers }: ResponseHead, size: number) {
  if (request.method !== 'GET') return
  const range = selectRange(request.headers, { status, headers: new Headers(headers) }, size)
  return typeof range === 'object' ? shortenForPlayer(request, range) : range
}

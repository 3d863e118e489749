import { isWebKit } from '../../common/engine.js'
import { discard } from '../../common/discard.js'
import { NetworkError } from '../../common/errors.js'
import { clock } from '../../common/platform/clock.js'
import { within } from '../../common/waiting.js'
import type { Answer } from '../pipeline/answer.js'
import type { Call, NextStage } from '../pipeline/call.js'
import { answerUntouched } from '../pipeline/make-answer.js'
import { fetchUntouched } from '../pipeline/stages/route.js'
import type { RouteContext } from '../routing/match.js'
import { answerWithFile, answerWithRedirect } from './answers.js'
import type { NavigationDecision, PageCandidates, Pages } from './pages.js'
import { compareWithPage, compareWithShell, type OwnPage } from './server-page.js'
import { asksForSignIn, isChallenge, isSignInCallback } from './sign-in.js'
import type { SignInNote } from './sign-in-note.js'
import type { PrecacheStorage, TakeOver } from './storage.js'
import { normalUrl } from './urls.js'

/** How long a reload of a precached page waits for the server. */
const RELOAD_WAIT_MS = 1000

interface Parts {
  pages: Pages
  storage: PrecacheStorage
  signIn: SignInNote
  oldVersions: TakeOver
  repairs: {
    readonly isBroken: boolean
    /** The server has sent a precached page's bytes, at the page's own URL or at a route of the shell. */
    adoptHeaders(response: Response, own: OwnPage, isOwnUrl: boolean): Promise<void>
  }
}

interface Navigation extends PageCandidates, NavigationDecision {
  call: Call
  isSigningIn: boolean
}

/**
 * Answers navigations with the precached pages. A reload asks the server too, which may want a sign-in. A page of
 * another version is never passed on, as it would run with this version's files.
 */
export class Navigations {
  readonly #parts: Parts

  constructor(parts: Parts) {
    this.#parts = parts
  }

  wants(context: RouteContext): boolean {
    return this.#parts.pages.candidatesFor(context) !== undefined
  }

  async answer(call: Call, next: NextStage): Promise<Answer> {
    const { pages, storage, signIn, oldVersions } = this.#parts
    const candidates = pages.candidatesFor(call)
    if (!candidates) return next(call)
    // Most navigations end with it, so it is read beside what says whether this one does.
    const storedPage = this.#readPage(candidates)
    const [note] = await Promise.all([storage.orNothing(signIn.read()), oldVersions.whenTakenOver()])
    const decision = pages.decide(call, candidates, storage.ownRecord?.redirects ?? {})
    const navigation = { ...candidates, ...decision, call, isSigningIn: !!note }
    if (decision.isServerFirst) return this.#askServer(navigation, next(call), pages.timeoutMs)

    const asksServer = decision.isInDoubt || !!note || isSignInCallback(call.url) || (await isReload(call))
    if (!asksServer) return (await this.#answerOffline(navigation, storedPage)) ?? next(call)
    // A server that was too slow to ask for a sign-in the last time is given the time that it needs.
    const waitMs = RELOAD_WAIT_MS + 2 * (note?.tookMs ?? 0)
    return this.#askServer(navigation, fetchUntouched(call), waitMs, () => next(call))
  }

  /** @param withoutFile Answers if storage has lost the page. By default the server's answer or failure stands. */
  async #askServer(
    navigation: Navigation,
    online: Promise<Answer>,
    waitMs: number | undefined,
    withoutFile = () => online,
  ): Promise<Answer> {
    const reviewed = online.then(answer => this.#review(navigation, answer))
    try {
      const answer = await (waitMs === undefined ? reviewed : within(reviewed, waitMs))
      if (answer) return answer
      navigation.call.onLateAnswer?.(reviewed)
    } catch (error) {
      // The precached page would hide it.
      if (!(error instanceof NetworkError)) navigation.call.trace.fault(error)
    }
    return (await this.#answerOffline(navigation)) ?? withoutFile()
  }

  /** The answer, unless the precache's is to take its place. */
  async #review(navigation: Navigation, answer: Answer): Promise<Answer | undefined> {
    const { call, page, isServerFirst, isSigningIn } = navigation
    const { storage, signIn, repairs } = this.#parts
    if (asksForSignIn(answer)) return this.#sendToSignIn(navigation, answer)
    // A route's answer is the app's own choice.
    const response = answer.explanation ? undefined : answer.passThrough
    if (!response || (isServerFirst && response.status !== 200)) return answer
    if (response.status !== 200) {
      discard(response)
      return
    }

    // A version that cannot run has no way to offer its update.
    const own = repairs.isBroken ? undefined : await this.#readOwnPage(navigation)
    if (!own) return answer
    // A sign-in page may have a URL that `instant` matches.
    const isAppUrl = !isServerFirst && (!!page || !isSigningIn)
    const serverPage = await (isAppUrl ? compareWithPage : compareWithShell)(response, own)
    if (serverPage === 'another page') return answer
    if (serverPage === 'a sign-in page') return this.#sendToSignIn(navigation, answer)

    await storage.orNothing(signIn.clear())
    if (serverPage === 'the same') {
      const adopting = storage.orNothing(repairs.adoptHeaders(response, own, !!page))
      call.waitUntil(adopting)
      if (isServerFirst) return { ...answer, isUntouched: false }
      await adopting
    }
    discard(response)
    // The server has not redirected this time.
    if (navigation.redirectTo) return this.#answerOffline({ ...navigation, redirectTo: undefined })
  }

  async #sendToSignIn({ call, redirectTo }: Navigation, answer: Answer): Promise<Answer> {
    const { storage, signIn } = this.#parts
    // The install has seen this URL redirect to another page of the app.
    if (!redirectTo) await storage.orNothing(signIn.write(clock.uptime() - call.trace.startedAt))
    const redirect = isChallenge(answer.status) && !answer.explanation && call.repeat?.byBrowser()
    return redirect ? answerUntouched(redirect) : answer
  }

  async #readOwnPage({ page, shell }: PageCandidates): Promise<OwnPage | undefined> {
    const url = page ?? shell?.url
    const stored = url && (await this.#parts.storage.readOwn(url))
    if (!stored) return
    const body = await stored.arrayBuffer()
    return { url, stored, body, html: new TextDecoder().decode(body) }
  }

  async #answerOffline(
    navigation: Navigation,
    reading = this.#readPage(navigation),
  ): Promise<Answer | undefined> {
    const { call, redirectTo } = navigation
    if (redirectTo) return answerWithRedirect(redirectTo, call.url)
    const stored = await reading
    return stored && answerWithFile(call, stored.file, stored.reason)
  }

  async #readPage({ page, shell }: PageCandidates): Promise<{ file: Response; reason?: string } | undefined> {
    const { storage } = this.#parts
    const file = page && (await storage.readOwn(page))
    if (file) return { file }
    const shellFile = shell && (await storage.readOwn(shell.url))
    if (shellFile) return { file: shellFile, reason: 'the app shell' }
  }
}

/** WebKit does not mark a reload's request. There, a navigation to the URL of an open page counts as one. */
async function isReload({ request, url }: Call): Promise<boolean> {
  if (request.cache === 'no-cache' || request.cache === 'reload') return true
  if (!isWebKit()) return false
  const pages = await self.clients.matchAll({ includeUncontrolled: true })
  return pages.some(page => normalUrl(page.url) === normalUrl(url))
}

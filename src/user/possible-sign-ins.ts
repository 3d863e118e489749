import { clock, precedes } from '../../common/platform/clock.js'
import { isWrite } from '../../common/http.js'
import type { StoredWrite } from '../../common/outbox/stored-write.js'
import { ASSUMED_OPEN_MS, sharesCookies } from '../../common/user/session.js'
import type { SignInNews } from '../../common/user/store.js'
import { whenEnded } from '../../common/waiting.js'
import type { SharedRecord } from './shared-record.js'

/** How long an app may take to act on an answer. */
const REACT_MS = 1000
/** How long it may take to ask its server who has signed in. */
const ASK_MS = 10_000

type SignIn = Pick<SignInNews, 'origin' | 'begunAt'>

/** By the page's clock. `since` is when the last break ended between those of its origin. */
type UnderWay = SignIn & { since: number; until: number }

/**
 * Gives an app that signs in outside `changeUser` the time to name the newcomer. Any write may be a sign-in, and so
 * may whatever led to this page. The reads that follow it at once may be asking who it was.
 */
export class PossibleSignIns {
  readonly #record: SharedRecord
  /** Those of every tab, by id. */
  readonly #underWay = new Map<number, UnderWay>()
  /** This page's last for each origin, with its end by the page's clock. */
  readonly #ended = new Map<string, SignIn & { endedAt: number }>()

  constructor(record: SharedRecord) {
    this.#record = record
    record.onSignIn = news => this.#hear(news)
  }

  noteLoad(): void {
    const signIn = { origin: location.origin, begunAt: clock.now() - clock.uptime() }
    this.#announce(signIn, REACT_MS, Promise.resolve())
    this.#noteEnd(signIn)
  }

  noteRequest({ method, url }: Pick<Request, 'method' | 'url'>, ended: Promise<unknown>): void {
    if (isWrite(method)) return this.#noteWrite(url, ended)
    for (const { endedAt, ...signIn } of this.#ended.values()) {
      const isRecent = clock.uptime() - endedAt < REACT_MS
      if (isRecent) this.#announce(signIn, ASK_MS, ended)
      else this.#ended.delete(signIn.origin)
    }
  }

  /** Whether one that came after the write may be under way. An app that is never quiet does not hold it for ever. */
  mustHold({ url, createdAt }: Pick<StoredWrite, 'url' | 'createdAt'>): boolean {
    const now = clock.uptime()
    const holds = (signIn: UnderWay) =>
      now < Math.min(signIn.until, signIn.since + ASSUMED_OPEN_MS) &&
      this.#awaitsName(signIn) &&
      !precedes(signIn.begunAt, createdAt) &&
      sharesCookies([new URL(url).origin], signIn.origin)
    return [...this.#underWay.values()].some(holds)
  }

  #noteWrite(url: string, ended: Promise<unknown>): void {
    if (!url.startsWith('http') || !globalThis.navigator?.onLine) return
    const signIn = { origin: new URL(url).origin, begunAt: clock.now() }
    this.#announce(signIn, ASSUMED_OPEN_MS, ended)
    const noteEnd = () => this.#noteEnd(signIn)
    ended.then(noteEnd, noteEnd)
  }

  #noteEnd(signIn: SignIn): void {
    this.#ended.set(signIn.origin, { ...signIn, endedAt: clock.uptime() })
  }

  #announce(signIn: SignIn, limitMs: number, ended: Promise<unknown>): void {
    if (!this.#awaitsName(signIn)) return
    const id = Math.random()
    const tell = (remainingMs: number) => this.#record.tellOfSignIn({ ...signIn, id, remainingMs })
    tell(limitMs)
    void whenEnded(ended).then(() => tell(REACT_MS))
  }

  /** Where nobody is named, or a cookie tells users apart, the outbox needs no name. */
  #awaitsName({ begunAt }: SignIn): boolean {
    const { latest } = this.#record
    if (!latest) return true
    const goesByName = latest.partition !== undefined && latest.cookie === undefined
    return goesByName && !precedes(begunAt, latest.confirmedAt)
  }

  #hear({ id, remainingMs, ...signIn }: SignInNews): void {
    const now = clock.uptime()
    let since = now
    for (const [otherId, other] of this.#underWay) {
      if (other.until <= now || !this.#awaitsName(other)) this.#underWay.delete(otherId)
      else if (other.origin === signIn.origin) since = other.since
    }
    this.#underWay.set(id, { ...signIn, since, until: now + remainingMs })
  }
}

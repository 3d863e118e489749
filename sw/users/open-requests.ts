import { isChromium } from '../../common/engine.js'
import { clock } from '../../common/platform/clock.js'
import type { OutboxCheck } from '../../common/protocol.js'
import { isNamed, type UserEvent } from '../../common/user/record.js'
import {
  ASSUMED_OPEN_MS,
  CLOCK_ERROR_MS,
  carriesCookies,
  isOfSession,
  lapseOf,
  type OpenRequest,
} from '../../common/user/session.js'
import { poll, sleep, whenEnded, within } from '../../common/waiting.js'
import type { Routed } from '../routing/router.js'
import { STORAGE_TIMEOUT_MS } from '../store/storage-timeout.js'
import type { Users } from './users.js'

/** Chromium shows a page the end of a request whose body is not read 50 ms late. */
const REPORT_WAIT_MS = 100
const REPORT_POLL_MS = 4
const PROBE_TIMEOUT_MS = 2000

/**
 * Follows the writes and navigations by which the cookies may change, and notes them in the user record. None of
 * its methods rejects: `Users` reports its own faults.
 */
export class OpenRequests {
  readonly #users: Users
  /** The ids of those whose outcome this life of the worker will see, and whether each is a navigation. */
  readonly #seen = new Map<string, boolean>()
  /** When this life of the worker saw each of the others begin, by a clock that cannot jump. */
  readonly #begunAt = new Map<string, number>()

  constructor(users: Users) {
    this.#users = users
  }

  /** The server has answered a navigation, or anything with a 401. Resolves with the turn that this begins. */
  async noteAnswer(routed: Routed): Promise<number> {
    const noted = this.#note(...answerTo(routed))
    const turn = this.#users.record?.turn
    await noted
    return Math.min(this.stamp(), turn ?? 0)
  }

  /** From now on, a sign-in at this origin counts. */
  noteKept(origin: string): Promise<unknown> {
    return this.#note({ type: 'keeps', origin })
  }

  /** For a write whose outcome Freshet will see. Resolves when it may be sent. */
  beginWrite(routed: Routed, id: string): Promise<unknown> {
    return this.#begin(routed, id)
  }

  /** A redirect that the browser refuses fails as a dead network does, after it has set its cookies. */
  async endWrite(routed: Routed, id: string, outcome: 'answered' | 'failed' | 'abandoned'): Promise<unknown> {
    const isAnswered =
      outcome === 'answered' ||
      (navigator.onLine && (outcome === 'abandoned' || !this.#isOpen(id) || (await isReachable(routed.url))))
    return this.#end(id, ...(isAnswered ? answerTo(routed) : []))
  }

  /** For a navigation that the worker answers. Returns the function that ends it. */
  beginNavigation(routed: Routed, before: UserEvent[]): (...events: UserEvent[]) => Promise<unknown> {
    const id = crypto.randomUUID()
    void this.#begin(routed, id, ...before, { type: 'loaded' })
    return (...events) => this.#end(id, ...events)
  }

  /** For a write or a navigation that is left to the browser. It counts as answered from now on. */
  beginUnseen(routed: Routed, { clientId, resultingClientId }: FetchEvent): Promise<unknown> {
    const isNavigation = routed.request.mode === 'navigate'
    if (!navigator.onLine) return isNavigation ? this.#note({ type: 'loaded' }) : Promise.resolve()
    const id = `${isNavigation ? resultingClientId : clientId} ${crypto.randomUUID()}`
    const request = {
      id,
      begunAt: clock.now(),
      isSeen: false,
      url: isNavigation ? undefined : routed.url.href,
    }
    this.#begunAt.set(id, clock.uptime())
    clock.setTimeout(() => this.#begunAt.delete(id), 2 * ASSUMED_OPEN_MS)
    const events = [...answerTo(routed), ...beginningOf(routed, request)]
    const noted = this.#note(...events, ...(isNavigation ? [{ type: 'navigated' } as const] : []))
    if (isNavigation) void noted.then(() => this.#endWithNavigation(id, resultingClientId))
    return noted
  }

  /** Any sign of life from a page shows that its navigation is over. */
  hearFrom(clientId: string): void {
    for (const { id, url } of this.#users.record?.open ?? []) {
      if (!url && id.startsWith(`${clientId} `)) void this.#end(id, { type: 'answered' })
    }
  }

  /** A page cannot tell a write from a read of its URL, so what fits no write may be the true end of one. */
  async hearEnd(clientId: string, url: string, endedAt: number): Promise<unknown> {
    await this.#users.identify()
    const { record } = this.#users
    if (!record || isNamed(record)) return
    const ended = record.open.find(
      open =>
        open.url === url && open.id.startsWith(`${clientId} `) && open.begunAt <= endedAt + CLOCK_ERROR_MS,
    )
    return this.#end(ended?.id ?? '', { type: 'answered' })
  }

  /** The turn with which to stamp what leaves now. It is 0 if the cookies may be changing unseen. */
  stamp(): number {
    const { record, savedTurn } = this.#users
    // A turn that is not on disk could come round again after a restart.
    return this.#unseen().length || !record ? 0 : savedTurn
  }

  /** What follows a write at once gets here ahead of the page's report that the write has ended. */
  async whenReported(): Promise<void> {
    const giveUpAt = clock.uptime() + REPORT_WAIT_MS
    while (this.#unseen().length && clock.uptime() < giveUpAt) await sleep(REPORT_POLL_MS)
    await this.#users.identify()
  }

  /** What has happened, while nobody is named, since something was stamped with this turn. */
  since(turn: number | undefined): 'nothing' | 'a page load' | 'an answer' {
    const record = this.#users.record!
    if (!isOfSession(record, turn) || this.#unseen().length) return 'an answer'
    return turn! < record.loadTurn || record.open.length ? 'a page load' : 'nothing'
  }

  /** The last word on a try of the outbox, as the cookies may have begun to change since its page looked. */
  holdsBack(check: OutboxCheck | undefined): boolean {
    const { record } = this.#users
    if (!record) return false
    const { turn = record.turn, by = record.cookie === undefined ? 'name' : 'cookie' } = check ?? {}
    if (turn < record.changeTurn) return true
    if (by === 'cookie') return false
    if (record.changes.length) return true
    if (record.isPublic && !isNamed(record)) return false
    if ([...this.#seen.values()].some(Boolean)) return true
    if (isNamed(record)) return !!record.awaitsNaming
    return turn < record.answerTurn || record.open.some(open => turn < open.turn)
  }

  /** Those that have outlasted their time are ended here, as a timer would not outlive the worker. */
  #unseen(): OpenRequest[] {
    const unseen = this.#users.record?.open.filter(({ id }) => !this.#seen.has(id)) ?? []
    const lapsed = unseen.filter(request => this.#ageOf(request) > ASSUMED_OPEN_MS)
    if (lapsed.length) void this.#note(...lapsed.flatMap(lapseOf))
    return unseen.filter(request => !lapsed.includes(request))
  }

  #ageOf({ id, begunAt }: OpenRequest): number {
    const seenAt = this.#begunAt.get(id)
    return seenAt === undefined ? Math.abs(clock.now() - begunAt) : clock.uptime() - seenAt
  }

  async #endWithNavigation(id: string, clientId: string): Promise<void> {
    if (!clientId) return
    await poll(async () => !this.#isOpen(id) || (await hasEnded(clientId)), ASSUMED_OPEN_MS)
    if (this.#isOpen(id)) await this.#end(id, { type: 'answered' })
  }

  #isOpen(id: string): boolean {
    return !!this.#users.record?.open.some(request => request.id === id)
  }

  #begin(routed: Routed, id: string, ...events: UserEvent[]): Promise<unknown> {
    this.#seen.set(id, routed.request.mode === 'navigate')
    const request = { id, begunAt: clock.now(), isSeen: true }
    return this.#note(...events, ...(navigator.onLine ? beginningOf(routed, request) : []))
  }

  #end(requestId: string, ...events: UserEvent[]): Promise<unknown> {
    this.#seen.delete(requestId)
    return this.#note(...events, { type: 'ended', requestId })
  }

  #note(...events: UserEvent[]): Promise<unknown> {
    return within(whenEnded(this.#users.note(...events)), STORAGE_TIMEOUT_MS)
  }
}

const hasCookies = ({ request, url }: Routed) => carriesCookies(request.credentials, url.href)

/** A route shows that its origin is cached, whether or not anything of it is stored. */
const originOf = ({ url, route }: Routed) => (route ? undefined : url.origin)

function answerTo(routed: Routed): UserEvent[] {
  return hasCookies(routed) ? [{ type: 'answered', origin: originOf(routed) }] : []
}

function beginningOf(routed: Routed, request: OpenRequest): UserEvent[] {
  return hasCookies(routed) ? [{ type: 'begun', request, origin: originOf(routed) }] : []
}

/** Chromium's `get` waits for a navigation to end. The others give its client at once, and list it at its end. */
async function hasEnded(clientId: string): Promise<boolean> {
  if (!(await self.clients.get(clientId)) || isChromium()) return true
  const pages = await self.clients.matchAll({ includeUncontrolled: true })
  return pages.some(({ id }) => id === clientId)
}

async function isReachable({ origin }: URL): Promise<boolean> {
  const init = { method: 'HEAD', mode: 'no-cors', cache: 'no-store', credentials: 'omit' } as const
  const asked = fetch(origin === location.origin ? location.href : origin, init)
  const [outcome] = await Promise.allSettled([within(asked, PROBE_TIMEOUT_MS)])
  return outcome.status === 'fulfilled' && !!outcome.value
}

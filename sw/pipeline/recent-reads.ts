import { clock } from '../../common/platform/clock.js'
import { isSecret } from '../../common/redact.js'
import type { UserRecord } from '../../common/user/record.js'
import { TRACING } from '../policy/vary.js'
import type { Call } from './call.js'

const JUST_NOW_MS = 10_000
const MAX_READS = 32
/** Any other header may say who the earlier user is. */
const SAME_FOR_ALL =
  /^(accept.*|cache-control|content-type|pragma|user-agent|sec-.*|upgrade-.*|x-requested-with)$/
const CSRF_TOKEN = /[cx]srf/

interface Read {
  call: Call
  clientId: string
  endedAt: number
  turn: number
}

/** What pages have just read, such as who the user is. If naming that user drops it, it is fetched again. */
export class RecentReads {
  /** A naming arrives twice, and the second copy waits for what the first has begun. */
  fetching: Promise<unknown> = Promise.resolve()
  #reads: Read[] = []

  /** A page with a query is left out, as it may do something each time that it is fetched. */
  add(call: Call, turn: number): void {
    const { request, url, event } = call
    const isPage = request.mode === 'navigate' && !url.search
    if (request.method !== 'GET' || request.headers.has('range') || (request.destination && !isPage)) return
    const clientId = isPage ? event!.resultingClientId : call.clientId
    const others = this.#reads.filter(read => read.clientId !== clientId || read.call.url.href !== url.href)
    this.#reads = [...others, { call, clientId, endedAt: clock.uptime(), turn }].slice(-MAX_READS)
  }

  /** Takes the reads of the page that is naming a user, which may be that user's. */
  take(clientId: string, { partition, doubtTurn, changes, changeTurn }: UserRecord): Call[] {
    const fromTurn = partition ? Math.min(doubtTurn ?? Infinity, changes.length ? changeTurn : Infinity) : 0
    const isRecent = ({ endedAt, turn }: Read) => clock.uptime() - endedAt < JUST_NOW_MS && turn >= fromTurn
    const calls = this.#reads
      .filter(read => read.clientId === clientId && isRecent(read))
      .map(({ call }) => call)
    this.#reads = this.#reads.filter(read => read.clientId !== clientId)
    return calls.filter(({ request }) =>
      [...request.headers.keys()].every(name => maySendAgain(name, !!partition)),
    )
  }
}

function maySendAgain(header: string, wasSignedIn: boolean): boolean {
  if (CSRF_TOKEN.test(header) || SAME_FOR_ALL.test(header) || TRACING.test(header)) return true
  return !wasSignedIn && !isSecret(header)
}

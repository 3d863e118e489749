import { setTimeout as sleep } from 'node:timers/promises'
import { CookieSession, SERVER_HEADERS } from '../support/cookie-session.js'
import type { Random } from '../support/random.js'
import type { Origin } from '../support/server/origin.js'
import { networkError } from '../support/server/reply.js'

/** The body of a write. Within a user's queue, it must follow all of earlier rounds, and its own tab's lower numbers. */
export interface Note {
  user: string
  queue: string
  round: number
  tab: number
  number: number
}

const PASSWORD_CHECK_MS = 50

const FAULTS = {
  '5xx before applying': 0.02,
  '5xx after applying': 0.01,
  'lost requests': 0.01,
  'lost answers': 0.02,
  'answers lost while the work goes on': 0.005,
  '429s': 0.005,
  refusals: 0.002,
}

/** Applies each key once, answers a repeat of one that is still running with 409, and misbehaves at random. */
export class NotesServer {
  /** In the order in which they were applied, each with the user whose cookie or token it came with. */
  readonly applied: { note: Note; as: string }[] = []
  readonly counts = {
    ...Object.fromEntries(Object.keys(FAULTS).map(name => [name, 0])),
    repeats: 0,
    '409s': 0,
  }
  /** Writes that came with another user's credentials, whether or not they were applied. */
  readonly strays: { note: Note; as: string }[] = []
  readonly session: CookieSession
  readonly #keys = new Map<string, 'running' | 'done'>()
  readonly #random: Random

  constructor(origin: Origin, random: Random) {
    this.#random = random
    this.session = new CookieSession(origin)
    origin.on('/notes', (...exchange) => this.#receive(...exchange))
    origin.on('/me', ({ headers }, response) => response.end(/uid=(\w+)/.exec(headers.cookie)[1]))
    origin.on('/session', async ({ method, url }, response) => {
      if (method === 'POST') await sleep(PASSWORD_CHECK_MS)
      const [, user = ''] = url.split('?')
      const cookies = [`session=${user}; HttpOnly`, `uid=${user}`]
      response
        .setHeader(
          'set-cookie',
          cookies.map(cookie => `${cookie}; Path=/; Max-Age=86400`),
        )
        .end()
    })
  }

  async #receive(request, response, logged) {
    const note = JSON.parse(logged.body)
    const as = request.headers.authorization ?? /uid=(\w+)/.exec(request.headers.cookie ?? '')?.[1] ?? 'guest'
    if (as !== note.user) this.strays.push({ note, as })
    const usual = this.#random.pick(Object.values(SERVER_HEADERS))
    const answer = (status, headers = {}) => response.writeHead(status, { ...usual, ...headers }).end()
    if (this.session.hasExpired(request)) return answer(401)
    const drop = () => networkError(request, response, logged)
    const fault = this.#pickFault()
    if (fault === '5xx before applying') return answer(503)
    if (fault === 'lost requests') return drop()
    if (fault === '429s') return answer(429, { 'retry-after': this.#random() < 0.1 ? 1 : 0 })
    if (fault === 'refusals') return answer(400)

    // Without the header, each try is a write of its own.
    const key = request.headers['idempotency-key'] ?? crypto.randomUUID()
    if (this.#keys.get(key) === 'running') {
      this.counts['409s']++
      return answer(409)
    }
    const isSlow = fault === 'answers lost while the work goes on'
    if (isSlow) drop()
    if (this.#keys.has(key)) this.counts.repeats++
    else await this.#apply(key, note, as, isSlow ? 60 : 0)
    if (fault === 'lost answers') drop()
    else if (!isSlow) answer(fault === '5xx after applying' ? 500 : 201)
  }

  async #apply(key: string, note: Note, as: string, takesMs: number) {
    this.#keys.set(key, 'running')
    if (takesMs) await sleep(takesMs)
    this.applied.push({ note, as })
    this.#keys.set(key, 'done')
  }

  #pickFault(): keyof typeof FAULTS | undefined {
    let chance = this.#random()
    const [fault] = Object.entries(FAULTS).find(([, share]) => (chance -= share) < 0) ?? []
    if (fault) this.counts[fault]++
    return fault
  }
}

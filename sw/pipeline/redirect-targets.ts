import { discard } from '../../common/discard.js'
import { clock } from '../../common/platform/clock.js'
import { isNamed } from '../../common/user/record.js'
import type { User } from '../users/user.js'
import type { Users } from '../users/users.js'

const KEEP_MS = 10_000
/** The browser follows a redirect sooner than this. A later request for its target is another one. */
const FOLLOW_MS = 1000

interface Waiting {
  /** Describes the request that may take the response. */
  tag: string
  response: Response
  user: Promise<User>
  /** That of the user record, while nobody is named. */
  answerTurn: number | undefined
  keptAt: number
  end(after?: Promise<unknown>): void
}

/**
 * A rebuilt response cannot carry the URL that redirects led to, and relative URLs in pages, modules and
 * style sheets depend on it. So the browser is sent there by a redirect, and the response waits here for the
 * fetch event that follows.
 */
export class RedirectTargets {
  readonly #users: Users
  readonly #waiting = new Set<Waiting>()

  constructor(users: Users) {
    this.#users = users
  }

  /** Resolves when the request that takes the response has been answered, or none has come in time. */
  keep(event: FetchEvent, url: string, response: Response, user: Promise<User>): Promise<unknown> {
    return new Promise(end => {
      const waiting: Waiting = {
        tag: tagOf(event, url),
        response,
        user,
        answerTurn: this.#answerTurn(),
        keptAt: clock.uptime(),
        end,
      }
      this.#waiting.add(waiting)
      clock.setTimeout(() => {
        const wasNotTaken = this.#waiting.delete(waiting)
        if (wasNotTaken) discard(response)
        waiting.end()
      }, KEEP_MS)
    })
  }

  has(event: FetchEvent, url: string): boolean {
    return this.#find(event, url) !== undefined
  }

  /** The response that waits for this request, if there is one and the user is certainly the same. */
  async take(event: FetchEvent, url: string): Promise<Response | undefined> {
    const waiting = this.#find(event, url)
    if (!waiting) return
    this.#waiting.delete(waiting)
    waiting.end(Promise.allSettled([event.handled]))
    const isSameSession =
      clock.uptime() - waiting.keptAt < FOLLOW_MS || waiting.answerTurn === this.#answerTurn()
    const isSameUser = await this.#users.isCurrent(await waiting.user)
    if (isSameUser && isSameSession) return waiting.response
    discard(waiting.response)
  }

  #answerTurn(): number | undefined {
    const { record } = this.#users
    return record && !isNamed(record) ? record.answerTurn : undefined
  }

  #find(event: FetchEvent, url: string): Waiting | undefined {
    return [...this.#waiting].find(({ tag }) => tag === tagOf(event, url))
  }
}

function tagOf({ request, clientId, resultingClientId }: FetchEvent, url: string): string {
  const { method, headers, credentials, cache } = request
  // The browser drops `Authorization` when a redirect leaves the origin.
  const isSameOrigin = url.startsWith(`${location.origin}/`)
  const authorization = isSameOrigin ? headers.get('authorization') : null
  const selectors = ['range', 'accept', 'if-none-match'].map(name => headers.get(name))
  const client = resultingClientId || clientId
  return [client, method, url, credentials, cache, authorization, ...selectors].join('\n')
}

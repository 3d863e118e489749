import { ignore } from '../../common/waiting.js'
import type { Answer } from '../pipeline/call.js'
import type { User } from '../users/user.js'
import type { Users } from '../users/users.js'

const KEEP_MS = 10_000

interface Handoff {
  tag: string
  answer: Answer
  user: Promise<User>
  end(after: unknown): void
}

/**
 * A rebuilt response cannot carry the URL that redirects led to, and relative URLs in pages, modules and
 * style sheets depend on it. So the browser is sent there by a redirect, and the answer waits here.
 */
export class Handoffs {
  readonly #users: Users
  readonly #waiting = new Set<Handoff>()

  constructor(users: Users) {
    this.#users = users
  }

  /** Resolves when the request that takes the answer has been answered, or none has come in time. */
  offer(event: FetchEvent, url: string, answer: Answer, user: Promise<User>): Promise<unknown> {
    return new Promise(end => {
      const handoff = { tag: tagOf(event, url), answer, user, end }
      this.#waiting.add(handoff)
      setTimeout(() => {
        if (this.#waiting.delete(handoff)) drop(answer)
        end(undefined)
      }, KEEP_MS)
    })
  }

  /** If an answer waits for this request, a promise of it. That gives nothing if the user is not certainly the same. */
  take(event: FetchEvent, url: string): Promise<Answer | undefined> | undefined {
    for (const handoff of this.#waiting) {
      if (handoff.tag !== tagOf(event, url)) continue
      this.#waiting.delete(handoff)
      handoff.end(Promise.allSettled([event.handled]))
      return this.#unlessUserChanged(handoff)
    }
  }

  async #unlessUserChanged({ answer, user }: Handoff): Promise<Answer | undefined> {
    if (await this.#users.isCurrent(await user)) return answer
    drop(answer)
  }
}

function drop({ body }: Answer): void {
  if (body instanceof ReadableStream) body.cancel().catch(ignore)
}

function tagOf({ request, clientId, resultingClientId }: FetchEvent, url: string): string {
  const { method, headers, credentials, cache } = request
  // The browser drops `Authorization` when a redirect leaves the origin.
  const authorization = url.startsWith(`${location.origin}/`) && headers.get('authorization')
  const selectors = ['range', 'accept', 'if-none-match'].map(name => headers.get(name))
  return [resultingClientId || clientId, method, url, credentials, cache, authorization, ...selectors].join(
    '\n',
  )
}

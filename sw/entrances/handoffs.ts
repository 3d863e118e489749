import { ignore } from '../../common/waiting.js'
import type { Answer } from '../pipeline/call.js'

const KEEP_MS = 10_000

/**
 * A rebuilt response cannot carry the URL that redirects led to, and relative URLs in pages, modules and
 * style sheets depend on it. So the browser is sent there by a redirect, and the answer waits here.
 */
export class Handoffs {
  readonly #waiting = new Set<{ tag: string; answer: Answer }>()

  offer(event: FetchEvent, url: string, answer: Answer): void {
    const handoff = { tag: tagOf(event, url), answer }
    this.#waiting.add(handoff)
    setTimeout(() => {
      if (this.#waiting.delete(handoff) && answer.body instanceof ReadableStream)
        answer.body.cancel().catch(ignore)
    }, KEEP_MS)
  }

  take(event: FetchEvent, url: string): Answer | undefined {
    for (const handoff of this.#waiting) {
      if (handoff.tag === tagOf(event, url) && this.#waiting.delete(handoff)) return handoff.answer
    }
  }
}

function tagOf({ request, clientId, resultingClientId }: FetchEvent, url: string): string {
  const { method, headers, credentials } = request
  // The browser drops `Authorization` when a redirect leaves the origin.
  const authorization = url.startsWith(`${location.origin}/`) && headers.get('authorization')
  const selectors = ['range', 'accept', 'if-none-match'].map(name => headers.get(name))
  return [resultingClientId || clientId, method, url, credentials, authorization, ...selectors].join('\n')
}

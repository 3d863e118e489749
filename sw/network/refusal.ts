import { NetworkError } from '../../common/errors.js'
import { within } from '../../common/waiting.js'
import type { Network } from './network.js'

/**
 * The server has answered, and the browser has refused that answer: it redirects to a sign-in page without CORS,
 * say. `fetch` fails just as it does offline, but nothing may stand in for the answer.
 */
export class Refusal extends NetworkError {
  /** It is certain that the URL now redirects. */
  readonly isRedirect: boolean

  constructor(cause: unknown, isRedirect: boolean) {
    super((cause as Error).message, { cause })
    this.isRedirect = isRedirect
  }
}

export const isUnreachable = (error: unknown): boolean =>
  error instanceof NetworkError && !(error instanceof Refusal)

const PROBE_TIMEOUT_MS = 2000

/** Whether a request that has just failed may have been refused: without CORS, it reaches a redirect or another origin. */
export async function seemsRefused(network: Network, { url, credentials }: Request): Promise<boolean> {
  try {
    const probe = new Request(url, { method: 'HEAD', mode: 'no-cors', cache: 'no-store', credentials })
    const head = await within(network.send(probe, {}), PROBE_TIMEOUT_MS)
    return head?.type === 'opaque' || !!head?.finalUrl
  } catch {
    // The server cannot be reached in this way either.
    return false
  }
}

import { decide, type Demands } from './decide.js'
import type { StoredResponse, Strategy } from './strategy.js'
import { hasOwnCondition } from './validators.js'

/** How long a request may be silent before a call that has joined it looks for another. */
export const FIRST_WAIT_MS = 3000
export const LAST_WAIT_MS = 12_000
/** The wait for each further request is longer, so that a slow server gets few. After these, a call sends its own. */
export const WAITS_MS = [FIRST_WAIT_MS, 6000, LAST_WAIT_MS]

/** Only a request for the whole response can share another's, or be shared. */
export function asksForWhole({ method, headers }: Pick<Request, 'method' | 'headers'>): boolean {
  return method !== 'HEAD' && !headers.has('range') && !hasOwnCondition(headers)
}

/** Such a request wants a response that the server made after it, or one that the browser has checked for it. */
export function demandsOwnRequest(
  { integrity }: Pick<Request, 'integrity'>,
  { reload, mode, directives }: Demands,
): boolean {
  return !!integrity || !!reload || mode === 'no-cache' || directives.has('no-cache')
}

/**
 * Whether a call may have the response to another call's request: if it would be served from the store, or if
 * the strategy only wants the server's latest word and the call began before that came.
 */
export function mayShare(
  strategy: Strategy,
  demands: Demands,
  response: StoredResponse,
  joinedBeforeResponse: boolean,
): boolean {
  if (strategy.network && joinedBeforeResponse) return true
  return decide(strategy, demands, response).action === 'serve'
}

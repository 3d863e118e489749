import type { ResponseHead } from '../../common/protocol.js'

/** Whether the browser would accept a stored response of this kind for the request. */
export function browserAccepts(
  { mode, redirect }: Pick<Request, 'mode' | 'redirect'>,
  { type, finalUrl }: Pick<ResponseHead, 'type' | 'finalUrl'>,
): boolean {
  if (type === 'opaque' && mode !== 'no-cors') return false
  if (type === 'opaqueredirect' && mode !== 'navigate') return false
  if (!finalUrl) return true
  const followsRedirects = redirect === 'follow' || mode === 'navigate'
  const leftOriginUnasked = type === 'cors' && mode === 'same-origin'
  return followsRedirects && !leftOriginUnasked
}

/** What is known of how a stored response came about. */
export interface Provenance {
  /** It was read while a write may have been under way. */
  fenced: boolean
  vary: [name: string, value: string | null][]
}

/** Whether a response depends on cookies that may have been another visitor's. */
export function hasUnknownCookies({ vary }: Provenance, isSignedIn: boolean): boolean {
  return !isSignedIn && vary.some(([name]) => name === 'cookie')
}

/** Why a stored response may not be used without asking the server, whatever the strategy. */
export function doubtAbout(stored: Provenance, isSignedIn: boolean): string | undefined {
  if (stored.fenced) return 'it was read while a write may have been under way'
  if (hasUnknownCookies(stored, isSignedIn)) return 'Vary: Cookie, and no partition is set'
}

import { fixedFreshness } from '../policy/freshness.js'
import type { Strategy } from '../policy/strategy.js'

export interface ExpiryOptions {
  /** Serves an expired response, marked stale, if the network fails or the server answers 5xx. */
  staleIfError?: boolean
}

/** Serves a response for so long after its receipt, and asks the server from then on. */
export const fixedLifetime = (
  seconds: number,
  basis: string,
  { staleIfError }: ExpiryOptions,
): Pick<Strategy, 'freshness' | 'decide'> => ({
  freshness: fixedFreshness(seconds, basis),
  decide: ({ fresh, summary: reason }) =>
    fresh
      ? { action: 'serve', reason }
      : { action: 'validate', reason, fallback: staleIfError ? 'error' : undefined },
})

import { aDuration } from '../../common/options.js'
import type { Strategy } from '../policy/strategy.js'
import { baseStrategy, type StorageOptions } from './options.js'

export interface NetworkFirstOptions extends StorageOptions {
  /** How long to wait for the server's headers when a stored response could be served instead. By default, for ever. */
  timeoutMs?: number
}

/** The network, conditionally where it can be. The stored response on a network error, a timeout or a 5xx. */
export function networkFirst(options: NetworkFirstOptions = {}): Strategy {
  return {
    ...baseStrategy('networkFirst', options, { timeoutMs: aDuration }),
    network: 'always',
    decide: () => ({
      action: 'validate',
      reason: 'the network comes first',
      fallback: 'error',
      timeoutMs: options.timeoutMs,
    }),
  }
}

import type { Strategy } from '../policy/strategy.js'
import { baseStrategy, type StorageOptions } from './options.js'

/** Asks the server every time, with validators. A 304 serves the stored body. */
export function revalidate(options: StorageOptions = {}): Strategy {
  return {
    ...baseStrategy('revalidate', options, {}),
    network: 'always',
    decide: () => ({ action: 'validate', reason: 'the route validates every time' }),
  }
}

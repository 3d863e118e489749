import type { Strategy } from '../policy/strategy.js'
import { baseStrategy, type StorageOptions } from './options.js'

/** The stored response at once, and a conditional refresh behind it. `cacheUpdated` tells of new content. */
export function staleWhileRevalidate(options: StorageOptions = {}): Strategy {
  return {
    ...baseStrategy('staleWhileRevalidate', options, {}),
    network: 'always',
    decide: ({ summary }) => ({ action: 'serve', reason: `${summary}; refreshing behind`, refresh: true }),
  }
}

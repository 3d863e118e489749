import { checkOptions } from '../../common/options.js'
import { fixedFreshness } from '../policy/freshness.js'
import type { Strategy } from '../policy/strategy.js'

/** The stored response, or an empty 504. A call with `cache: 'reload'` or `forceTtlSeconds` fills the route. */
export function cacheOnly(options: Record<string, never> = {}): Strategy {
  checkOptions('cacheOnly', options, {})
  return {
    name: 'cacheOnly',
    miss: 'unsatisfiable',
    freshness: fixedFreshness(Infinity, 'no expiry'),
    decide: ({ summary }) => ({ action: 'serve', reason: summary }),
  }
}

import { parseSeconds } from '../../common/directives.js'
import { aFunction, checkOptions } from '../../common/options.js'
import { forbidsStale } from '../policy/decide.js'
import { refuseByHttp } from '../policy/storable.js'
import type { Strategy } from '../policy/strategy.js'
import type { StorageOptions } from './options.js'

/** A private cache by RFC 9111, with `immutable`, `stale-while-revalidate` and `stale-if-error`. */
export function httpCache(options: Pick<StorageOptions, 'shouldCache'> = {}): Strategy {
  checkOptions('httpCache', options, { shouldCache: aFunction })
  return {
    ...options,
    name: 'httpCache',
    refuse: refuseByHttp,
    decide(stored) {
      const { directives, summary: reason } = stored
      if (directives.get('no-cache') === '')
        return { action: 'validate', reason: 'the response says no-cache' }
      if (stored.fresh) return { action: 'serve', reason }
      if (forbidsStale(stored)) return { action: 'validate', reason: `${reason}, must-revalidate` }

      const within = (window: string) =>
        stored.ageSeconds < stored.lifetimeSeconds + (parseSeconds(directives.get(window)) ?? 0)
      if (within('stale-while-revalidate')) {
        return { action: 'serve', reason: `${reason}, within stale-while-revalidate`, refresh: true }
      }
      return { action: 'validate', reason, fallback: within('stale-if-error') ? 'error' : 'offline' }
    },
  }
}

import { clock } from '../../common/platform/clock.js'
import type { WatchRead } from '../../common/watch.js'
import type { Decision, StoredResponse, Strategy } from '../policy/strategy.js'

/** The tabs that hear of one write read within this time of each other. */
const JUST_NOW_MS = 1000

/** The strategy, bent to what one read of `watch` wants. */
export function forWatch(strategy: Strategy, read: WatchRead): Strategy {
  function decide(stored: StoredResponse): Decision {
    const wish = strategy.decide(stored)
    const mayUseNetwork = strategy.miss !== 'unsatisfiable'
    if (read === 'forced' && mayUseNetwork) return { action: 'validate', reason: 'a watcher refreshes it' }
    if (wish.action === 'unsatisfiable' || (wish.action === 'serve' && !wish.refresh)) return wish
    const { summary, directives, receivedAt } = stored
    // Such a response is kept only on the strategy's word.
    const mayServe = !directives.has('no-store')
    if (mayServe && read === 'first') {
      return { action: 'serve', reason: `${summary}; a watcher shows it until it is checked`, stale: true }
    }
    if (mayServe && read === 'changed' && Math.abs(clock.now() - receivedAt) < JUST_NOW_MS) {
      return { action: 'serve', reason: `${summary}; it has just come`, stale: false }
    }
    return wish.action === 'fetch' ? wish : { action: 'validate', reason: `${summary}; a watcher checks it` }
  }

  const { name, miss, network } = strategy
  return {
    name,
    miss,
    network,
    decide,
    freshness: strategy.freshness?.bind(strategy),
    refuse: strategy.refuse?.bind(strategy),
    shouldCache: strategy.shouldCache,
  }
}

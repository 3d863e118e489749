import { checkOptions } from '../../common/options.js'
import type { Strategy } from '../policy/strategy.js'

/** Always the network. Nothing is looked up, stored or shared. */
export function networkOnly(options: Record<string, never> = {}): Strategy {
  checkOptions('networkOnly', options, {})
  return { name: 'networkOnly', network: 'only', decide: () => ({ action: 'fetch', reason: 'network only' }) }
}

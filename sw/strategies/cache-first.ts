import { aBoolean, anAmount } from '../../common/options.js'
import type { Strategy } from '../policy/strategy.js'
import { fixedLifetime, type ExpiryOptions } from './fixed-lifetime.js'
import { baseStrategy, type StorageOptions } from './options.js'

export interface CacheFirstOptions extends StorageOptions, ExpiryOptions {
  /** How long after its receipt a response is served. By default, for ever. */
  maxAgeSeconds?: number
}

/** The stored response if there is one, else the network. */
export function cacheFirst(options: CacheFirstOptions = {}): Strategy {
  const base = baseStrategy('cacheFirst', options, { maxAgeSeconds: anAmount, staleIfError: aBoolean })
  const { maxAgeSeconds = Infinity } = options
  const basis = maxAgeSeconds < Infinity ? `maxAgeSeconds ${maxAgeSeconds}` : 'no expiry'
  return { ...base, ...fixedLifetime(maxAgeSeconds, basis, options) }
}

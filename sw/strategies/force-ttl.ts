import { aBoolean, aFunction, anAmount, checkOptions } from '../../common/options.js'
import { refuseFailure } from '../policy/storable.js'
import type { Strategy } from '../policy/strategy.js'
import { fixedLifetime, type ExpiryOptions } from './fixed-lifetime.js'
import type { StorageOptions } from './options.js'

export interface ForceTtlOptions extends Pick<StorageOptions, 'shouldCache'>, ExpiryOptions {
  /** How long after its receipt, by the device's clock, a response is fresh. */
  ttlSeconds: number
}

/** For servers that cannot be changed: fresh for a fixed time whatever the headers say, `no-store` included. */
export function forceTtl(options: ForceTtlOptions): Strategy {
  checkOptions(
    'forceTtl',
    options,
    { ttlSeconds: anAmount, staleIfError: aBoolean, shouldCache: aFunction },
    ['ttlSeconds'],
  )
  const { ttlSeconds, shouldCache } = options
  return {
    name: 'forceTtl',
    shouldCache,
    refuse: refuseFailure,
    ...fixedLifetime(ttlSeconds, `forced TTL ${ttlSeconds}`, options),
  }
}

import { aBoolean, aFunction, checkOptions, type Rule } from '../../common/options.js'
import { refuseFailure } from '../policy/storable.js'
import type { Strategy } from '../policy/strategy.js'

export interface StorageOptions {
  /**
   * Reads a copy of a complete response, and returns `false` to keep it out of the store.
   * @example shouldCache: async response => (await response.json()).ok
   */
  shouldCache?: (response: Response) => boolean | Promise<boolean>
  /** Stores responses that say `no-store` too. */
  ignoreNoStore?: boolean
}

/** Checks a strategy's options, and gives the part of it that its storage options settle. */
export function baseStrategy<Options extends StorageOptions>(
  name: string,
  options: Options,
  ownRules: Record<Exclude<keyof Options, keyof StorageOptions>, Rule>,
): Omit<Strategy, 'decide'> {
  const rules = { ...ownRules, shouldCache: aFunction, ignoreNoStore: aBoolean }
  checkOptions(name, options, rules as Record<keyof Options, Rule>)
  return { name, shouldCache: options.shouldCache, refuse: options.ignoreNoStore ? refuseFailure : undefined }
}

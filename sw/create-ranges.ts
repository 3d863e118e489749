import { checkOptions } from '../common/options.js'
import type { RangeKeeper } from './pipeline/range-keeper.js'
import { PartWriter } from './ranges/part-writer.js'
import { readParts } from './ranges/read-parts.js'
import type { RouteRanges } from './routing/route.js'

/**
 * Has a route keep the 206 responses that pass through it, and answer the ranges that those cover.
 * @example { match: '/media/*', strategy: httpCache(), ranges: storeRanges() }
 */
export function storeRanges(): RouteRanges
export function storeRanges(options = {}): RouteRanges {
  checkOptions('storeRanges', options, {})
  const keeper: RangeKeeper = {
    read: readParts,
    write: (services, call, whenSent, answer) => new PartWriter(services, call, answer).write(whenSent),
  }
  return keeper
}

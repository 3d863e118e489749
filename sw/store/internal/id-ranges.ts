import type { UrlTarget } from '../../../common/target.js'

export const startingWith = (prefix: string): IDBKeyRange => IDBKeyRange.bound(prefix, `${prefix}\uffff`)

export const after = (id: string): IDBKeyRange => IDBKeyRange.lowerBound(id, true)

/** How the ids of a target's entries can begin. In an id, a space ends the URL. */
export function prefixesOf(target: UrlTarget): string[] {
  if (typeof target === 'string') return [`${target} `]
  return target instanceof RegExp ? [''] : target.prefixes
}

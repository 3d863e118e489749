/** A set of URLs, as plain data so that it can be stored: one URL, a path pattern, or a `RegExp`. */
export type Target =
  | string
  | RegExp
  /** `path` is tried on URLs without their query. All that it matches begin with one of `prefixes`. */
  | { path: RegExp; prefixes: string[] }

export function covers(target: Target, url: string): boolean {
  if (typeof target === 'string') return target === url
  if (!(target instanceof RegExp)) return target.path.test(url.split('?', 1)[0]!)
  const { origin } = location
  // `search`, unlike `test`, ignores the `lastIndex` that a global RegExp carries from call to call.
  return (
    url.search(target) >= 0 || (url.startsWith(`${origin}/`) && url.slice(origin.length).search(target) >= 0)
  )
}

export const coversAny = (targets: Target[], urls: (string | undefined)[]): boolean =>
  urls.some(url => url && targets.some(target => covers(target, url)))

export const EVERYTHING = /^/

export const startingWith = (prefix: string): IDBKeyRange => IDBKeyRange.bound(prefix, `${prefix}\uffff`)

/** The ranges of ids that can hold a target's entries. In an id, a space ends the URL. */
export const prefixesOf = (target: Target): string[] =>
  typeof target === 'string' ? [`${target} `] : target instanceof RegExp ? [''] : target.prefixes

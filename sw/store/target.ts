/** A set of URLs, as plain data so that it can be stored: one URL, a path pattern, or a `RegExp`. */
export type Target =
  | string
  | RegExp
  /** `path` is tried on URLs without their query. All that it matches begin with one of `prefixes`. */
  | { path: RegExp; prefixes: string[] }

export const EVERYTHING = /^/

export function covers(target: Target, url: string): boolean {
  if (typeof target === 'string') return target === url
  if (!(target instanceof RegExp)) return target.path.test(url.split('?', 1)[0]!)
  // `search`, unlike `test`, ignores the `lastIndex` that a global RegExp carries from call to call.
  if (url.search(target) >= 0) return true
  const { origin } = location
  return url.startsWith(`${origin}/`) && url.slice(origin.length).search(target) >= 0
}

export function coversAny(targets: Target[], urls: (string | undefined)[]): boolean {
  return urls.some(url => url && targets.some(target => covers(target, url)))
}

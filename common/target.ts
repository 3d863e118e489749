/** A set of URLs, as plain data so that it can be stored: one URL, a path pattern, or a `RegExp`. */
export type UrlTarget =
  | string
  | RegExp
  /** `path` is tried on URLs without their query. All that it matches begin with one of `prefixes`. */
  | { path: RegExp; prefixes: string[] }

/** A cache group (RFC 9875). Each origin has its own. */
export interface Group {
  group: string
  origin: string
}

/** Without an origin, it stands for the groups of that name on every origin. */
export type GroupTarget = Pick<Group, 'group'> & Partial<Group>

/** What can be invalidated. */
export type Target = UrlTarget | GroupTarget

export const EVERYTHING = /^/

export const isGroup = (target: Target): target is GroupTarget =>
  typeof target === 'object' && 'group' in target

export function covers(target: UrlTarget, url: string): boolean {
  if (typeof target === 'string') return target === url
  if (!(target instanceof RegExp)) return target.path.test(url.split('?', 1)[0]!)
  // `search`, unlike `test`, ignores the `lastIndex` that a global RegExp carries from call to call.
  if (url.search(target) >= 0) return true
  const { origin } = location
  return url.startsWith(`${origin}/`) && url.slice(origin.length).search(target) >= 0
}

const coversGroup = (target: GroupTarget, { group, origin }: Group): boolean =>
  target.group === group && (target.origin ?? origin) === origin

/**
 * Whether the targets cover a response.
 * @param groups Gives the response's. Without it they are not known yet, and may be any.
 */
export function coversAny(targets: Target[], urls: (string | undefined)[], groups?: () => Group[]): boolean {
  return targets.some(target => {
    if (!isGroup(target)) return urls.some(url => url && covers(target, url))
    return groups?.().some(group => coversGroup(target, group)) ?? true
  })
}

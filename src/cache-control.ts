import { parseDirectives, parseSeconds } from '../common/directives.js'
import { aBoolean, anAmount, checkOptions, type Rule } from '../common/options.js'

const FLAGS = {
  noCache: 'no-cache',
  noStore: 'no-store',
  noTransform: 'no-transform',
  onlyIfCached: 'only-if-cached',
  mustRevalidate: 'must-revalidate',
  mustUnderstand: 'must-understand',
  immutable: 'immutable',
  public: 'public',
  private: 'private',
} as const

const DURATIONS = {
  maxAgeSeconds: 'max-age',
  sMaxAgeSeconds: 's-maxage',
  maxStaleSeconds: 'max-stale',
  minFreshSeconds: 'min-fresh',
  staleWhileRevalidateSeconds: 'stale-while-revalidate',
  staleIfErrorSeconds: 'stale-if-error',
} as const

/** The directives of a request or a response. `maxStaleSeconds: Infinity` accepts any staleness. */
export type CacheControl = { -readonly [Name in keyof typeof FLAGS]?: boolean } & {
  -readonly [Name in keyof typeof DURATIONS]?: number
}

const entries = Object.entries as <Table extends object>(table: Table) => [keyof Table, string][]

/**
 * Builds a `Cache-Control` value. Seconds are rounded down.
 * @example client.fetch(url, { headers: { 'cache-control': cacheControl({ maxStaleSeconds: 3600 }) } })
 */
export function cacheControl(directives: CacheControl): string {
  const rules = {} as Record<keyof CacheControl, Rule>
  for (const [name] of entries(FLAGS)) rules[name] = aBoolean
  for (const [name] of entries(DURATIONS)) rules[name] = anAmount
  checkOptions('cacheControl', directives, rules)

  const members: string[] = []
  for (const [name, token] of entries(FLAGS)) {
    if (directives[name]) members.push(token)
  }
  for (const [name, token] of entries(DURATIONS)) {
    const seconds = directives[name]
    if (name === 'maxStaleSeconds' && seconds === Infinity) members.push(token)
    else if (seconds !== undefined) members.push(`${token}=${Math.min(Math.floor(seconds), 2 ** 31)}`)
  }
  return members.join(', ')
}

/** Reads a `Cache-Control` value. Unknown and malformed directives are left out. */
export function parseCacheControl(header: string | null | undefined): CacheControl {
  const found = parseDirectives(header)
  const directives: CacheControl = {}
  for (const [name, token] of entries(FLAGS)) {
    if (found.has(token)) directives[name] = true
  }
  for (const [name, token] of entries(DURATIONS)) {
    const argument = found.get(token)
    const seconds = name === 'maxStaleSeconds' && argument === '' ? Infinity : parseSeconds(argument)
    if (seconds !== undefined) directives[name] = seconds
  }
  return directives
}

import { parse } from 'regexparam'
import { withoutFragment } from '../../common/http.js'
import type { UrlTarget } from '../../common/target.js'
import {
  ANY_SEGMENTS,
  escapePathname,
  OPTIONAL_SLASH,
  staticPattern,
  type StaticPattern,
} from './static-pattern.js'

export type Params = Record<string, string | undefined>

export interface PathPattern {
  /** Tried on a URL without its query. */
  path: RegExp
  /** The names of its groups. */
  names: string[]
  /** How the ids of the entries that it matches can begin. */
  prefixes: string[]
  /** Matches every URL that `path` does, and some more. */
  widened: StaticPattern
}

const PARAMETER = /^:(\w+)(\?|\.\w+)?$/
const WILDCARD = /^\*\??$/

const escape = (text: string) => text.replace(/[^\w/%-]/g, '\\$&')

const fromWorkersFolder = (pattern: string) =>
  pattern.replace(/^\.\//, () => new URL('.', location.href).pathname)

/**
 * Compiles `/users/:id`, `/r/*` or `https://api.example/v1/*`. Parameters found in `known` are fixed to
 * their value. regexparam passes literals into its RegExp as they are and ignores what it does not
 * understand, so segments are checked and escaped first.
 */
export function compilePattern(name: string, pattern: string, known: Params = {}): PathPattern {
  const reject = (problem: string): never => {
    throw new TypeError(`${name}: the pattern "${pattern}" ${problem}. Use a RegExp for more`)
  }
  const found = /^(https?:\/\/[^/*?#]+)?(\/(?!\/).*)$/.exec(fromWorkersFolder(pattern))
  const [, base, path = ''] = found ?? reject('must start with "/", with "./", or with an origin and "/"')
  if (base && !URL.canParse(base)) reject('has an invalid origin')
  const { origin } = base ? new URL(base) : location

  /** The text that a segment must have, or `undefined` if it is variable. */
  function literalOf(segment: string): string | undefined {
    const [, parameter, suffix = ''] = PARAMETER.exec(segment) ?? []
    if (parameter) {
      const value = Object.hasOwn(known, parameter) ? known[parameter] : undefined
      return value?.concat(suffix.replace('?', '')) || undefined
    }
    if (WILDCARD.test(segment)) return
    const isWronglyEmpty = !segment && path !== '/'
    if (isWronglyEmpty || /^:|[*?#{}]/.test(segment)) reject(`has the invalid segment "${segment}"`)
    return new URL(`/${segment}`, origin).pathname.slice(1)
  }

  // The prefix is the URL up to the first variable segment.
  let prefix = origin
  let isLiteral = true
  const segments: string[] = []
  const literals: (string | undefined)[] = []
  for (const segment of path.slice(1).replace(/\/$/, '').split('/')) {
    const literal = literalOf(segment)
    if (literal === undefined) isLiteral = false
    if (isLiteral && literal) prefix += `/${literal}`
    segments.push(literal === undefined ? segment : escape(literal))
    literals.push(literal)
  }
  const { keys, pattern: compiled } = parse(`/${segments.join('/')}`)
  return {
    // Rebuilt without the `i` flag: paths are case-sensitive.
    path: new RegExp(`^${escape(origin)}${compiled.source.slice(1)}`),
    names: keys,
    prefixes: isLiteral ? [' ', '?', '/ ', '/?'].map(ending => prefix + ending) : [prefix],
    widened: staticPattern(origin, widen(literals)),
  }
}

/** A `URLPattern`'s pathname, in which any segments or none stand for each variable one. */
function widen(literals: (string | undefined)[]): string {
  let pathname = ''
  for (const literal of literals) {
    // regexparam reads no further than an empty segment.
    if (literal === '') break
    pathname += literal === undefined ? ANY_SEGMENTS : `/${escapePathname(literal)}`
  }
  return pathname + OPTIONAL_SLASH
}

/** What an entry of `invalidates`, or the argument of `client.cache.delete`, stands for. */
export function toTarget(name: string, match: string | RegExp, params?: Params): UrlTarget {
  if (match instanceof RegExp) return match
  // A question mark that ends a segment makes it optional. Any other starts a query, and so names one URL.
  if (/^(\.?\/|http).*\?[^/]/.test(match)) return withoutFragment(new URL(match, location.href).href)
  const { path, prefixes } = compilePattern(name, match, params)
  return { path, prefixes }
}

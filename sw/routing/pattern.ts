import { parse } from 'regexparam'
import { withoutFragment } from '../../common/http.js'
import type { Target } from '../store/target.js'

export type Params = Record<string, string | undefined>

export interface PathPattern {
  /** Tried on a URL without its query. */
  path: RegExp
  /** The names of its groups. */
  names: string[]
  prefixes: string[]
}

const PARAMETER = /^:(\w+)(\?|\.\w+)?$/
const WILDCARD = /^\*\??$/

const escape = (text: string) => text.replace(/[^\w/%-]/g, '\\$&')

/**
 * Compiles `/users/:id`, `/r/*` or `https://api.example/v1/*`. Parameters found in `known` are fixed to
 * their value. regexparam passes literals into its RegExp as they are and ignores what it does not
 * understand, so segments are checked and escaped first.
 */
export function compilePattern(name: string, pattern: string, known: Params = {}): PathPattern {
  const reject = (problem: string): never => {
    throw new TypeError(`${name}: the pattern "${pattern}" ${problem}. Use a RegExp for more`)
  }
  const [, base, path] =
    /^(https?:\/\/[^/*?#]+)?(\/(?!\/).*)$/.exec(pattern) ??
    reject('must start with "/", or with an origin and "/"')
  if (base && !URL.canParse(base)) reject('has an invalid origin')
  const { origin } = base ? new URL(base) : location

  let prefix = origin
  let isLiteral = true
  const segments = path!
    .slice(1)
    .replace(/\/$/, '')
    .split('/')
    .map(segment => {
      const [, parameter, suffix = ''] = PARAMETER.exec(segment) ?? []
      let literal =
        parameter && Object.hasOwn(known, parameter) && known[parameter]?.concat(suffix.replace('?', ''))
      if (!literal && (parameter || WILDCARD.test(segment))) {
        isLiteral = false
        return segment
      }
      if (!literal && (/^:|[*?#{}]/.test(segment) || (!segment && path !== '/')))
        reject(`has the invalid segment "${segment}"`)
      literal ||= new URL(`/${segment}`, origin).pathname.slice(1)
      if (isLiteral && literal) prefix += `/${literal}`
      return escape(literal)
    })
  const { keys, pattern: compiled } = parse(`/${segments.join('/')}`)
  return {
    // Rebuilt without the `i` flag: paths are case-sensitive.
    path: new RegExp(`^${escape(origin)}${compiled.source.slice(1)}`),
    names: keys,
    prefixes: isLiteral ? [' ', '?', '/ ', '/?'].map(ending => prefix + ending) : [prefix],
  }
}

/** What an entry of `invalidates`, or the argument of `client.cache.delete`, stands for. */
export function toTarget(name: string, match: string | RegExp, params?: Params): Target {
  if (match instanceof RegExp) return match
  // A question mark that ends a segment makes it optional. Any other starts a query, and so names one URL.
  if (/^(\/|http).*\?[^/]/.test(match)) return withoutFragment(new URL(match, location.href).href)
  const { path, prefixes } = compilePattern(name, match, params)
  return { path, prefixes }
}

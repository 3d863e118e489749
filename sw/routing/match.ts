import { aString, madeBy, type Rule } from '../../common/options.js'
import { covers } from '../../common/target.js'
import { compilePattern, type Params } from './pattern.js'
import type { WantedUrls } from './static-pattern.js'

export interface RouteContext {
  request: Request
  url: URL
}

/** The part of `URLPattern` that routing uses, as not every TypeScript `lib` declares it. */
export interface UrlPatternLike {
  readonly pathname: string
  exec(url: string): { pathname: { groups: Record<string, string | undefined> } } | null
}

type Match = string | RegExp | UrlPatternLike | ((context: RouteContext) => boolean)

export interface Matcher {
  /** The match, as text. */
  description: string
  /** The match's parameters, if it matches. */
  test(context: RouteContext): Params | undefined
  /** The match, for the browser's static routes. */
  wantedUrls(): WantedUrls
}

const [, isString] = aString
const [, isUrlPattern] = madeBy('new URLPattern()', 'exec')
const isPattern = (value: unknown) => isString(value) || value instanceof RegExp

export const aPattern: Rule = ['a string or a RegExp', isPattern]
export const aMatch: Rule = [
  'a path pattern, a RegExp, a URLPattern or a function',
  value => isPattern(value) || typeof value === 'function' || isUrlPattern(value),
]

/**
 * @param option Named in the error for an invalid pattern.
 * @param functionName Describes a match that is a function.
 */
export function compileMatch(option: string, match: Match, functionName = option): Matcher {
  if (typeof match === 'string') return matchPath(option, match)
  if (typeof match === 'function') {
    return {
      description: functionName,
      test: context => (match(context) ? {} : undefined),
      wantedUrls: () => ({ anyBecause: `the match of ${functionName} is a function` }),
    }
  }
  if (match instanceof RegExp) return matchRegExp(match)
  return matchUrlPattern(match)
}

function matchUrlPattern(match: UrlPatternLike): Matcher {
  return {
    description: match.pathname,
    test: ({ url }) => match.exec(url.href)?.pathname.groups,
    wantedUrls() {
      // A browser would read a polyfill's pattern without its options.
      const isNative = Object.prototype.toString.call(match) === '[object URLPattern]'
      if (isNative && (match as { hasRegExpGroups?: boolean }).hasRegExpGroups === false) return [match]
      const flaw = isNative ? 'has a regular expression' : "is not the browser's own"
      return { anyBecause: `the URLPattern ${match.pathname} ${flaw}` }
    },
  }
}

function matchPath(option: string, pattern: string): Matcher {
  const { path, names, widened } = compilePattern(option, pattern)
  return {
    description: pattern,
    test({ url }) {
      const found = path.exec(url.origin + url.pathname)
      if (!found) return
      return Object.fromEntries(names.map((name, group) => [name, found[group + 1]]))
    },
    wantedUrls: () => [widened],
  }
}

function matchRegExp(match: RegExp): Matcher {
  // These two flags would carry a position from one request to the next.
  const stateless = new RegExp(match, match.flags.replace(/[gy]/g, ''))
  return {
    description: String(match),
    test({ url }) {
      if (!covers(stateless, url.href)) return
      const found = stateless.exec(url.href) ?? stateless.exec(url.pathname + url.search)
      return { ...found?.groups }
    },
    wantedUrls: () => ({ anyBecause: `the match ${match} is a RegExp` }),
  }
}

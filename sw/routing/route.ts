import * as rules from '../../common/options.js'
import type { Strategy } from '../policy/strategy.js'
import { covers } from '../store/target.js'
import { compilePattern, toTarget, type Params } from './pattern.js'

export interface RouteContext {
  request: Request
  url: URL
}

/** The part of `URLPattern` that routing uses, as not every TypeScript `lib` declares it. */
export interface UrlPatternLike {
  readonly pathname: string
  exec(url: string): { pathname: { groups: Record<string, string | undefined> } } | null
}

/** Made by `workboxPlugins`. What is inside is not part of the API. */
export interface RoutePlugins {
  readonly around: unknown
}

export interface RouteOptions {
  /**
   * A path pattern, which is same-origin unless it starts with an origin and ignores the query; a `RegExp`,
   * tried on the whole URL and, on the same origin, on its path and query; a `URLPattern`; or a function.
   * @example '/api/users/:id'
   */
  match: string | RegExp | UrlPatternLike | ((context: RouteContext) => boolean)
  /** How reads are answered. Without one they are left to the browser, and the route only invalidates. */
  strategy?: Strategy
  /** Shown in events, and the name of the route's budget. By default, the text of `match`. */
  name?: string
  /**
   * What a write on this route invalidates besides its own URL. Patterns may use the match's parameters.
   * @example ['/api/users', '/api/users/:id/posts']
   */
  invalidates?: (string | RegExp)[]
  /** `'proxy'` has the worker send this route's writes, and so know exactly when and how they end. */
  writes?: 'page' | 'proxy'
  /**
   * Says that a POST only reads, and so can be cached by a digest of its body. Needs `writes: 'proxy'`.
   * @example isQuery: ({ body }) => /^\s*(query\b|\{)/.test(JSON.parse(body).query)
   */
  isQuery?: (context: RouteContext & { body: string }) => boolean
  /**
   * Query parameters that make no difference to the response, or `true` for all. `*` ends a prefix.
   * @example ['utm_*', 'fbclid']
   */
  ignoreParams?: true | (string | RegExp)[]
  /** Makes the order of query parameters count for nothing. */
  sortParams?: boolean
  /**
   * The URL to file a response under. Partitions, credentials and `Vary` still keep entries apart.
   * @example key: ({ url }) => url.origin + url.pathname.toLowerCase()
   */
  key?: (context: RouteContext) => string | URL
  /** Stores responses to cross-origin `no-cors` requests, though their status is hidden. Each counts as 7 MiB. */
  cacheOpaque?: boolean
  /**
   * Answers a read when the network fails and nothing stored may stand in: a precached URL, or a function.
   * @example '/offline.html'
   */
  fallback?: string | ((context: RouteContext) => Response | Promise<Response>)
  /** @example workboxPlugins([new CacheableResponsePlugin({ statuses: [200, 404] })]) */
  plugins?: RoutePlugins
  /** This route's own limit, inside the worker's `maxBytes`. */
  maxBytes?: number
  maxEntries?: number
  /** Entries that go unused for longer are evicted. */
  maxIdleSeconds?: number
}

export interface Route extends RouteOptions {
  name: string
  /** `match`, as text. */
  description: string
  /** The match's parameters, if it matches. */
  test(context: RouteContext): Params | undefined
}

const isText = (value: unknown) => rules.aString[1](value) || value instanceof RegExp
const aListOfPatterns = rules.aListOf(['a string or a RegExp', isText])

export function compileRoute(options: RouteOptions, index: number): Route {
  const owner = `createWorker: routes[${index}]`
  rules.checkOptions(
    owner,
    options,
    {
      match: [
        'a path pattern, a RegExp, a URLPattern or a function',
        value => isText(value) || typeof value === 'function' || rules.madeBy('', 'exec')[1](value),
      ],
      strategy: rules.madeBy('a call such as httpCache()', 'decide'),
      name: rules.aString,
      invalidates: aListOfPatterns,
      writes: rules.oneOf('page', 'proxy'),
      isQuery: [
        `a function, on a route with writes: "proxy"`,
        value => typeof value === 'function' && options.writes === 'proxy',
      ],
      ignoreParams: [`true or ${aListOfPatterns[0]}`, value => value === true || aListOfPatterns[1](value)],
      sortParams: rules.aBoolean,
      key: rules.aFunction,
      cacheOpaque: rules.aBoolean,
      fallback: [
        'a precached URL or a function',
        value => rules.aString[1](value) || typeof value === 'function',
      ],
      plugins: rules.madeBy('workboxPlugins([…])', 'around'),
      maxBytes: rules.aLimit,
      maxEntries: rules.aLimit,
      maxIdleSeconds: rules.aLimit,
    },
    options?.invalidates || options?.writes ? ['match'] : ['match', 'strategy'],
  )
  for (const match of options.invalidates ?? []) toTarget(`${owner}: invalidates`, match)

  const { match } = options
  const route = (description: string, test: Route['test']) => ({
    ...options,
    name: options.name ?? description,
    description,
    test,
  })
  if (typeof match === 'function')
    return route(`routes[${index}]`, context => (match(context) ? {} : undefined))
  if (match instanceof RegExp) {
    const once = new RegExp(match, match.flags.replace(/[gy]/g, ''))
    return route(String(match), ({ url }) =>
      covers(once, url.href)
        ? { ...(once.exec(url.href) ?? once.exec(url.pathname + url.search))?.groups }
        : undefined,
    )
  }
  if (typeof match !== 'string')
    return route(match.pathname, ({ url }) => match.exec(url.href)?.pathname.groups)
  const { path, names } = compilePattern(`${owner}: match`, match)
  return route(match, ({ url }) => {
    const found = path.exec(url.origin + url.pathname)
    return found ? Object.fromEntries(names.map((name, group) => [name, found[group + 1]])) : undefined
  })
}

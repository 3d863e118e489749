import * as rules from '../../common/options.js'
import { aMatch, compileMatch, type RouteContext } from '../routing/match.js'
import type { RouteOptions } from '../routing/route.js'
import { isSignInCallback } from './sign-in.js'
import { extensionOf, isAssetUrl, normalUrl } from './urls.js'

export interface AppShellOptions {
  /**
   * The precached page, relative to the worker's script. `'index.html'` by default.
   * @example appShell({ url: 'shell.html' })
   */
  url?: string
  /**
   * Navigations that get the shell at once. Others get it only when the network fails.
   * @example appShell({ instant: ['/todos/*', '/settings'] })
   */
  instant?: RouteOptions['match'][]
  /**
   * Navigations that never get the shell, besides files, `/api/`, `/auth/` and sign-in callbacks.
   * @example appShell({ exclude: ['/admin/*'] })
   */
  exclude?: RouteOptions['match'][]
  /**
   * How long a navigation waits for the server before it gets the shell. No limit by default.
   * @example appShell({ timeoutMs: 3000 })
   */
  timeoutMs?: number
}

/** Made by `appShell()`, for `precache({ shell })`. */
export interface AppShell {
  readonly url: string
  /** @internal */
  readonly timeoutMs?: number
  /** When a navigation gets the shell. @internal */
  serves(context: RouteContext): 'never' | 'offline' | 'instantly'
}

const SERVER_PATH = /\/(api|auth|oauth2?|saml|\.well-known|cdn-cgi)(\/|$)/i
/** Besides assets. Any other ending may be part of a name, as in `/users/jo.doe`. */
const FILE_EXTENSION =
  /^(html?|php|aspx?|jsp|cgi|json|xml|rss|atom|txt|md|log|map|ya?ml|[ct]sv|ics|vcf|pdf|epub|rtf|(doc|xls|ppt)x?|od[tsp]|zip|[rt]ar|t?gz|bz2|xz|exe|msi|dmg|pkg|apk|deb|iso|bin|mp[34]|m4[av]|m3u8|og[gv]|wav|flac|webm|mov|avi|mkv|bmp|tiff?|heic)$/

/** Whether a URL is, by its looks, for the server and not for the app's router. */
export function isForServer(url: URL): boolean {
  // The app itself may be served under such a path.
  const scopeFolder = new URL(normalUrl(new URL('.', self.registration.scope))).pathname
  const pathInApp = url.pathname.slice(scopeFolder.length - 1)
  const isFile = isAssetUrl(url.href) || FILE_EXTENSION.test(extensionOf(url.href) ?? '')
  return isFile || SERVER_PATH.test(pathInApp) || isSignInCallback(url)
}

/** Whether one of the matches takes a URL, as it was written or in its normal form. */
function compileAny(option: string, matches: RouteOptions['match'][]) {
  const matchers = matches.map(match => compileMatch(`appShell: ${option}`, match))
  return (spellings: RouteContext[]) =>
    matchers.some(matcher => spellings.some(context => matcher.test(context)))
}

/**
 * Answers navigations to a single-page app's own routes with one precached page.
 * @example createWorker({ precache: precache({ shell: appShell() }) }).listen()
 */
export function appShell(options: AppShellOptions = {}): AppShell {
  const matches = rules.aListOf(aMatch)
  rules.checkOptions('appShell', options, {
    url: rules.aString,
    instant: matches,
    exclude: matches,
    timeoutMs: rules.aDuration,
  })
  const { instant = [], exclude = [] } = options
  const isInstant = compileAny('instant', instant)
  const isExcluded = compileAny('exclude', exclude)
  // A wildcard also covers files. A pattern without one names a route of the app, whatever its URL looks like.
  const routes = instant.filter(match => typeof match === 'string' && !match.includes('*'))
  const isNamed = compileAny('instant', routes)
  return {
    url: options.url ?? 'index.html',
    timeoutMs: options.timeoutMs,
    serves(context) {
      const url = new URL(normalUrl(context.url))
      const spellings = url.href === context.url.href ? [context] : [context, { ...context, url }]
      if (isExcluded(spellings)) return 'never'
      if (isForServer(url)) return isNamed(spellings) ? 'offline' : 'never'
      const matches = extensionOf(url.href) ? isNamed : isInstant
      return matches(spellings) ? 'instantly' : 'offline'
    },
  }
}

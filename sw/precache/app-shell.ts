import * as rules from '../../common/options.js'
import { aMatch, compileMatch, type RouteContext } from '../routing/match.js'
import type { RouteOptions } from '../routing/route.js'
import { extensionOf } from './manifest.js'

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

/** Whether a URL is, by its looks, for the server and not for the app's router. */
function isForServer(url: URL): boolean {
  const { href, pathname, searchParams } = url
  // The app itself may be served under such a path.
  const scopeFolder = new URL('.', self.registration.scope).pathname
  const pathInApp = pathname.slice(scopeFolder.length - 1)
  const isFile = !!extensionOf(href)
  const isSignInCallback = searchParams.has('code') && searchParams.has('state')
  return isFile || SERVER_PATH.test(pathInApp) || isSignInCallback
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
  const compile = (option: 'instant' | 'exclude') => {
    const matchers = (options[option] ?? []).map(match => compileMatch(`appShell: ${option}`, match))
    return (context: RouteContext) => matchers.some(matcher => matcher.test(context))
  }
  const isInstant = compile('instant')
  const isExcluded = compile('exclude')
  return {
    url: options.url ?? 'index.html',
    timeoutMs: options.timeoutMs,
    serves(context) {
      if (isForServer(context.url) || isExcluded(context)) return 'never'
      return isInstant(context) ? 'instantly' : 'offline'
    },
  }
}

import * as rules from '../common/options.js'
import type { Services, StageAheadOfRoutes } from './pipeline/services.js'
import { siteFacts } from './precache/site-facts.js'
import { aMatch, compileMatch } from './routing/match.js'
import type { RouteOptions } from './routing/route.js'
import { PageCopies } from './server-pages/page-copies.js'
import { ROUTERS } from './server-pages/router-data.js'
import { serverPagesStage } from './server-pages/stage.js'
import { StandIns } from './server-pages/stand-ins.js'
import { Visits } from './server-pages/visits.js'

export interface ServerPagesOptions {
  /**
   * The precached page for one that has no copy, relative to the worker's folder. By default `offline`, if the
   * site has that page, or else a plain built-in one.
   * @example serverPages({ offline: 'no-network.html' })
   */
  offline?: string
  /**
   * Pages to leave alone, besides files, `/api/`, `/auth/` and sign-in callbacks. Each is like a route's `match`.
   * @example serverPages({ exclude: ['/admin/*'] })
   */
  exclude?: RouteOptions['match'][]
}

/** Made by `serverPages()`, for `createWorker({ pages })`. */
export interface ServerPages {
  readonly name: 'serverPages'
  /** @internal */
  start(services: Services, version: string): StageAheadOfRoutes | undefined
}

/**
 * Lets the pages that a server renders open offline once they have been visited. What is stored is the page that
 * a visitor with no cookies gets, and so is never one user's.
 * @example createWorker({ precache: precache(), pages: serverPages() }).listen()
 */
export function serverPages(options: ServerPagesOptions = {}): ServerPages {
  rules.checkOptions('serverPages', options, { offline: rules.aString, exclude: rules.aListOf(aMatch) })
  const { offline, exclude = [] } = options
  const excluded = exclude.map(match => compileMatch('serverPages: exclude', match))

  function start(services: Services, version: string): StageAheadOfRoutes | undefined {
    const { precache } = services
    // Nothing is precached in development.
    if (!precache.pageAt) return
    const { router: routerName, standIns: folder } = siteFacts()
    const standIns = folder === undefined ? undefined : new StandIns(precache, folder)
    const wanted = new URL(offline ?? 'offline', location.href)
    const offlineUrl = precache.pageAt(wanted) ?? standIns?.urlFor(wanted)
    if (offline && !offlineUrl) {
      throw new TypeError(`serverPages: the offline page "${offline}" is not among the precached files`)
    }
    const router = routerName && ROUTERS[routerName]
    const copies = new PageCopies(services, version, !!router?.marksPagesNoStore)
    const visits = new Visits({ services, copies, excluded, router })
    return serverPagesStage({ precache, copies, visits, offlineUrl, router, standIns })
  }

  return { name: 'serverPages', start }
}

import type { Interceptor } from '../common/interceptor.js'
import * as rules from '../common/options.js'
import { SWITCHED_OFF } from '../common/protocol.js'
import type { ServedDownloads } from './create-downloads.js'
import type { OutboxSync } from './create-outbox-sync.js'
import type { Precache } from './create-precache.js'
import type { ServerPages } from './create-server-pages.js'
import { turnOffAutoPreload } from './entrances/auto-preload.js'
import { FetchEvents } from './entrances/fetch-events.js'
import { Links } from './entrances/links.js'
import { NavigationPreload } from './entrances/navigation-preload.js'
import { Emitter } from './events/emitter.js'
import { storeEvents } from './events/store-events.js'
import { Announcer } from './invalidation/announcer.js'
import { Generations } from './invalidation/generations.js'
import { WriteNotes } from './invalidation/write-notes.js'
import { Writes } from './invalidation/writes.js'
import { endlessBodiesStage } from './lifecycle/endless-bodies.js'
import { Exclusive } from './lifecycle/exclusive.js'
import { OldVersions } from './lifecycle/old-versions.js'
import { switchOff } from './lifecycle/switch-off.js'
import { takeOver } from './lifecycle/take-over.js'
import { Network } from './network/network.js'
import { createPipeline } from './pipeline/pipeline.js'
import { RecentReads } from './pipeline/recent-reads.js'
import { RedirectTargets } from './pipeline/redirect-targets.js'
import type { PrecacheService, Services } from './pipeline/services.js'
import { oldTabsStage } from './precache/old-tabs.js'
import { PrecacheStorage } from './precache/storage.js'
import { Versions } from './precache/versions.js'
import { RouteGrouping } from './routing/grouping.js'
import { compileRoute, type Route, type RouteOptions } from './routing/route.js'
import { Router } from './routing/router.js'
import { createStore } from './store/create-store.js'
import type { CookiePartition } from './users/cookie-partition.js'
import { OpenRequests } from './users/open-requests.js'
import { Users } from './users/users.js'

export interface WorkerOptions {
  /** The first route that matches takes the request. */
  routes?: RouteOptions[]
  /**
   * Tells users apart by a cookie, instead of `client.setPartition` or beside it.
   * @example createWorker({ partition: cookiePartition('uid'), routes })
   */
  partition?: CookiePartition
  /**
   * Says that every answer is the same for everyone, as in an app with no sign-in. `false` by default.
   * @example createWorker({ public: true, routes })
   */
  public?: boolean
  /** The budget for bodies and metadata together. 50 MiB by default. */
  maxBytes?: number
  /** Larger responses pass through uncached. By default `maxBytes`, up to 256 MiB. */
  maxEntryBytes?: number
  /** Run around each request that the worker really sends, the first one outermost. Each calls `next` once. */
  networkInterceptors?: Interceptor[]
  /**
   * Whether the browser sends a navigation's request while the worker is still starting. By default it does
   * for as long as navigations go to routes that always ask the server. It applies only with `listen()`, and
   * not in WebKit.
   */
  navigationPreload?: boolean
  /**
   * The app's own files, stored at install and served ahead of any route.
   * @example createWorker({ precache: precache({ shell: appShell() }) })
   */
  precache?: Precache
  /**
   * Lets visited pages that a server renders open offline. It needs `precache`.
   * @example createWorker({ precache: precache(), pages: serverPages() })
   */
  pages?: ServerPages
  /**
   * Sends the outbox's writes after the last tab has closed, where the browser has Background Sync.
   * @example createWorker({ outbox: syncOutbox() })
   */
  outbox?: OutboxSync
  /**
   * Saves the files that pages ask for with `createDownloads`, and serves them ahead of any route.
   * @example createWorker({ downloads: serveDownloads() })
   */
  downloads?: ServedDownloads
  /**
   * Whether a new worker takes over once it is installed, without `client.applyUpdate()`. `false` by default.
   * @example createWorker({ skipWaiting: true })
   */
  skipWaiting?: boolean
}

export interface ListenOptions {
  /**
   * Says that the worker has no other fetch listener. Chromium then sends the reads that Freshet would leave alone
   * straight to the network, without starting the worker or waiting for it. `false` by default.
   * @example createWorker({ routes }).listen({ exclusive: true })
   */
  exclusive?: boolean
}

export interface FreshetWorker {
  /** Answers the worker's fetch events. */
  listen(options?: ListenOptions): void
  /**
   * For a worker with its own fetch listener: the response to one event, or `undefined` if Freshet leaves
   * it to others. Hand it writes and navigations too, so that it knows how they end.
   *
   * @example
   * self.addEventListener('fetch', event => {
   *   const response = worker.handle(event)
   *   if (response) event.respondWith(response)
   * })
   */
  handle(event: FetchEvent): Promise<Response> | undefined
}

/**
 * Sets up the cache, and starts answering pages' clients. Call it at the top level of the worker's script.
 * @example createWorker({ routes: [{ match: '/api/*', strategy: httpCache() }] }).listen()
 */
export function createWorker(options: WorkerOptions = {}): FreshetWorker {
  rules.checkOptions('createWorker', options, {
    routes: rules.aListOf(rules.anObject),
    partition: rules.madeBy('cookiePartition(name)', 'watch'),
    public: rules.aBoolean,
    maxBytes: rules.aLimit,
    maxEntryBytes: rules.aLimit,
    networkInterceptors: rules.aListOf(rules.aFunction),
    navigationPreload: rules.aBoolean,
    precache: rules.madeBy('precache()', 'start'),
    pages: rules.madeBy('serverPages()', 'start'),
    outbox: rules.madeBy('syncOutbox()', 'start'),
    downloads: rules.madeBy('serveDownloads()', 'start'),
    skipWaiting: rules.aBoolean,
  })
  if (options.pages && !options.precache)
    throw new TypeError('createWorker: pages needs precache, for their files')
  const routes = (options.routes ?? []).map(compileRoute)
  if (!self.registration) throw new TypeError('createWorker must be called in a service worker')
  // A page's `uninstall` registers this script again, with a mark in its URL.
  if (new URLSearchParams(location.search).has(SWITCHED_OFF)) {
    switchOff()
    return { listen() {}, handle: () => undefined }
  }

  const preload = new NavigationPreload(error => services.emitter.fault(error))
  const services = createServices(options, routes, {
    onUserChange() {
      void preload.pause()
    },
    beforeFailing: () => links.end(),
  })
  const pipeline = createPipeline(services)
  const exclusive = new Exclusive(services)
  const links: Links = new Links(services, pipeline, exclusive)
  const fetchEvents = new FetchEvents(services, pipeline, preload, exclusive)

  options.outbox?.start(services, options.partition)
  if (options.precache) {
    self.addEventListener('install', event => {
      event.waitUntil(turnOffAutoPreload(event).catch(error => services.emitter.fault(error)))
    })
  }
  self.addEventListener('fetch', event => fetchEvents.noteUnlessHandled(event))
  if (options.skipWaiting) self.addEventListener('install', takeOver)
  self.addEventListener('message', event => links.receive(event))
  // By then the rest of the script has added its listeners.
  const listenLast = () =>
    queueMicrotask(() => answerFetchEvents(event => fetchEvents.handleUnanswered(event)))
  // A worker that has only just started needs this to serve a saved file, also if it uses `handle`.
  if (options.downloads) listenLast()
  return {
    handle: event => fetchEvents.handle(event),
    listen(listenOptions = {}) {
      rules.checkOptions('listen', listenOptions, { exclusive: rules.aBoolean })
      fetchEvents.handlesAll = true
      if (listenOptions.exclusive) exclusive.turnOn()
      const mayBorrow = options.navigationPreload ?? !options.networkInterceptors?.length
      preload.start(options.navigationPreload ?? defaultPreload(options, routes), mayBorrow, services.router)
      answerFetchEvents(event => fetchEvents.handle(event))
      if (options.precache && !options.downloads) listenLast()
    },
  }
}

function answerFetchEvents(handle: FreshetWorker['handle']): void {
  self.addEventListener('fetch', event => {
    const response = handle(event)
    if (response) event.respondWith(response)
  })
}

function createServices(
  options: WorkerOptions,
  routes: Route[],
  { onUserChange, beforeFailing }: { onUserChange: () => void; beforeFailing: () => Promise<void> },
): Services {
  const { maxBytes = 50 * 2 ** 20, maxEntryBytes = 256 * 2 ** 20, networkInterceptors = [] } = options
  const { scope } = self.registration
  const emitter = new Emitter(scope)
  const report = (error: unknown, url?: string) => emitter.fault(error, url)
  const router = new Router(routes, report)
  const grouping = new RouteGrouping(router)
  const generations = new Generations(grouping)
  const announcer = new Announcer(scope)
  const budgeted = routes.filter(route => route.maxBytes ?? route.maxEntries ?? route.maxIdleSeconds)
  const store = createStore({
    scope,
    budgets: { maxBytes, byRoute: new Map(budgeted.map(route => [route.name, route])) },
    grouping,
    onOutdated: targets => generations.outdate(targets),
    ...storeEvents(
      emitter,
      id => users.owns(id),
      async madeAt => (await users.identify(madeAt)).isKnown,
    ),
  })
  const writes = new Writes(store, router, new WriteNotes(scope, report), announcer)
  const users: Users = new Users({
    store,
    cookie: options.partition,
    isPublic: !!options.public && routes.every(route => route.public !== false),
    onChange(partition, reason) {
      emitter.changeUser(partition, reason)
      onUserChange()
    },
    onFault: report,
  })
  // Opening the database is the first hit's longest wait. A worker that is yet to take over must not read who the
  // user is, as that may change before it does.
  const isRestart = self.serviceWorker?.state === 'activated'
  if (isRestart && routes.some(route => route.strategy)) users.prepare()
  const precache = options.precache?.start(emitter, beforeFailing) ?? withoutPrecache(report)
  const services: Services = {
    router,
    grouping,
    users,
    openRequests: new OpenRequests(users),
    recentReads: new RecentReads(),
    store,
    generations,
    writes,
    announcer,
    network: new Network(networkInterceptors),
    redirectTargets: new RedirectTargets(users),
    emitter,
    isPublic: !!options.public,
    maxBytes,
    maxEntryBytes: Math.min(maxBytes, maxEntryBytes),
    aheadOfRoutes: [],
    precache,
  }
  const pages = options.pages?.start(services, options.precache!.version)
  const downloads = options.downloads?.start(services)
  services.aheadOfRoutes = [endlessBodiesStage(), pages, precache, downloads].filter(stage => !!stage)
  return services
}

/** The deploy before may have precached. */
function withoutPrecache(report: (error: unknown, url?: string) => void): PrecacheService {
  const versions = new Versions(self.registration.scope)
  const storage = new PrecacheStorage(versions, report)
  const oldVersions = new OldVersions(versions, storage)
  return {
    ...oldTabsStage(storage, oldVersions, versions),
    afterNavigation: () => oldVersions.afterNavigation(),
    claim: () => oldVersions.claim(),
  }
}

function defaultPreload(
  { networkInterceptors = [], partition }: WorkerOptions,
  routes: Route[],
): 'auto' | false {
  // A preloaded request would pass by the interceptors, and leave before the cookie has been read.
  if (networkInterceptors.length || partition) return false
  return routes.some(route => route.strategy?.network) ? 'auto' : false
}

import { clientsClaim } from 'workbox-core'
import type { Interceptor } from '../common/interceptor.js'
import * as rules from '../common/options.js'
import { SWITCHED_OFF } from '../common/protocol.js'
import { ignore } from '../common/waiting.js'
import { FetchEvents } from './entrances/fetch-events.js'
import { Links } from './entrances/links.js'
import { Emitter } from './events/emitter.js'
import { Network } from './network/network.js'
import { Pipeline } from './pipeline/pipeline.js'
import type { Precache } from './precache/precache.js'
import { standDown } from './precache/stand-down.js'
import { takeOver } from './precache/take-over.js'
import { compileRoute, type RouteOptions } from './routing/route.js'
import { Router } from './routing/router.js'
import { urlOf } from './store/record.js'
import { Store } from './store/store.js'
import type { CookiePartition } from './users/cookie-partition.js'
import { Users } from './users/users.js'

export interface WorkerOptions {
  /** The first route that matches takes the request. */
  routes?: RouteOptions[]
  /**
   * Tells users apart by a cookie, instead of `client.setPartition` or beside it.
   * @example createWorker({ partition: cookiePartition('uid'), routes })
   */
  partition?: CookiePartition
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
   * Whether a new worker takes over once it is installed, without `client.applyUpdate()`. `false` by default.
   * @example createWorker({ skipWaiting: true })
   */
  skipWaiting?: boolean
}

export interface FreshetWorker {
  /** Answers the worker's fetch events. */
  listen(): void
  /**
   * For a worker with its own fetch listener: the response to one event, or `undefined` if Freshet leaves
   * it to others. Hand it writes too, so that it can invalidate.
   *
   * @example
   * self.addEventListener('fetch', event => {
   *   const response = worker.handle(event)
   *   if (response) event.respondWith(response)
   * })
   */
  handle(event: FetchEvent): Promise<Response> | undefined
}

const EVICTION_REASONS = {
  budget: 'least recently used, and the budget is full',
  idle: 'unused for longer than maxIdleSeconds',
  quota: "the browser's quota ran out",
  invalidated: 'a write invalidated it',
  deleted: 'the app deleted it',
  superseded: 'the server gave another answer',
}

/**
 * Sets up the cache, and starts answering pages' clients. Call it at the top level of the worker's script.
 * @example createWorker({ routes: [{ match: '/api/*', strategy: httpCache() }] }).listen()
 */
export function createWorker(options: WorkerOptions = {}): FreshetWorker {
  rules.checkOptions('createWorker', options, {
    routes: rules.aListOf(rules.anObject),
    partition: rules.madeBy('cookiePartition(name)', 'watch'),
    maxBytes: rules.aLimit,
    maxEntryBytes: rules.aLimit,
    networkInterceptors: rules.aListOf(rules.aFunction),
    navigationPreload: rules.aBoolean,
    precache: rules.madeBy('precache()', 'start'),
    skipWaiting: rules.aBoolean,
  })
  const { maxBytes = 50 * 2 ** 20, maxEntryBytes = 256 * 2 ** 20, networkInterceptors = [] } = options
  const routes = (options.routes ?? []).map(compileRoute)
  if (!self.registration) throw new TypeError('createWorker must be called in a service worker')
  const { scope } = self.registration
  // A page's `uninstall` registers this script again, with a mark in its URL.
  if (new URLSearchParams(location.search).has(SWITCHED_OFF)) {
    standDown()
    return { listen: ignore, handle: ignore }
  }

  const emitter = new Emitter(scope)
  const fault = (error: unknown, url?: string) => emitter.fault(error, url)
  const budgeted = routes.filter(route => route.maxBytes ?? route.maxEntries ?? route.maxIdleSeconds)
  const store = new Store(
    scope,
    { maxBytes, byRoute: new Map(budgeted.map(route => [route.name, route])) },
    {
      targetsOf: ({ method, url }) => router.targetsOfWrite(router.find(new Request(url, { method }))),
      // Pages hear only of the current user's entries.
      async fault(error, id) {
        const isVisible = typeof id === 'string' && (await users.owns(id))
        fault(error, isVisible ? urlOf(id) : undefined)
      },
      async evicted({ id, route, bytes }, cause) {
        if (!emitter.wants('cacheEvicted') || !(await users.owns(id))) return
        emitter.emit('cacheEvicted', () => ({
          url: urlOf(id),
          route: route || undefined,
          bytes,
          cause,
          reason: EVICTION_REASONS[cause],
        }))
      },
    },
  )
  const users: Users = new Users(store, options.partition, (partition, reason) => {
    emitter.changeUser(partition, reason)
    void fetchEvents.navigations.pausePreload()
  })
  const network = new Network(networkInterceptors)
  const router: Router = new Router(routes, fault)
  const precache = options.precache?.start(emitter)
  const pipeline = new Pipeline(
    {
      store,
      users,
      network,
      emitter,
      maxEntryBytes: Math.min(maxBytes, maxEntryBytes),
      precached: precache?.find,
    },
    router,
  )
  const links = new Links(pipeline, maxBytes)
  const fetchEvents = new FetchEvents(pipeline, precache)

  clientsClaim()
  if (options.skipWaiting) self.addEventListener('install', takeOver)
  self.addEventListener('message', event => links.receive(event))
  const handle = (event: FetchEvent) => fetchEvents.handle(event)
  return {
    handle,
    listen() {
      // A preloaded request would pass by the interceptors, and leave before the cookie has been read.
      const mustGoFirst = networkInterceptors.length > 0 || !!options.partition
      const canPreload = !mustGoFirst && routes.some(route => route.strategy?.network)
      fetchEvents.navigations.start(options.navigationPreload ?? (canPreload && 'auto'), router)
      self.addEventListener('fetch', event => {
        const response = handle(event)
        if (response) event.respondWith(response)
      })
    },
  }
}

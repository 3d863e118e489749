export interface Contender {
  name: string
  /** A worker that caches `/data/*`. */
  runtime?: string
  /** A worker that precaches `FILES`, and caches `/data/*`, `/api/*` and `/images/*`. */
  app?: string
  /** How that app's page registers it. */
  page?: string
  /** A worker that precaches the list in `FILES`. */
  precache?: string
  hasClient?: boolean
}

const EXPIRATION = '{ maxEntries: 10_000, maxAgeSeconds: 86_400 }'
const REVISIONS = 'FILES.map(({ url, hash }) => ({ url, revision: hash }))'
const APP_ROUTES = String(/\/(data|api|images)\//)
const REGISTER = `navigator.serviceWorker.register('/sw.js')`

export const freshet: Contender = {
  name: 'Freshet',
  hasClient: true,
  runtime: `import { createWorker, httpCache } from 'freshet-cache/sw'
    createWorker({ routes: [{ match: '/data/*', strategy: httpCache() }] }).listen({ exclusive: true })`,
  app: `import { createWorker, httpCache, precache } from 'freshet-cache/sw'
    const routes = ['/data/*', '/api/*', '/images/*'].map(match => ({ match, strategy: httpCache() }))
    createWorker({ precache: precache({ files: FILES }), routes }).listen({ exclusive: true })`,
  page: `import { createClient } from 'freshet-cache'
    self.client = createClient({ workerUrl: '/sw.js' })`,
  precache: `import { createWorker, precache } from 'freshet-cache/sw'
    createWorker({ precache: precache({ files: FILES }) }).listen()`,
}

export const withCookie: Contender = {
  name: 'With cookiePartition',
  hasClient: true,
  runtime: `import { cookiePartition, createWorker, httpCache } from 'freshet-cache/sw'
    createWorker({ partition: cookiePartition('uid'), routes: [{ match: '/data/*', strategy: httpCache() }] }).listen({ exclusive: true })`,
}

export const peers: Contender[] = [
  {
    name: 'Workbox',
    runtime: `import { clientsClaim } from 'workbox-core'
      import { ExpirationPlugin } from 'workbox-expiration'
      import { registerRoute } from 'workbox-routing'
      import { CacheFirst } from 'workbox-strategies'
      clientsClaim()
      registerRoute(/\\/data\\//, new CacheFirst({ cacheName: 'data', plugins: [new ExpirationPlugin(${EXPIRATION})] }))`,
    app: `import { clientsClaim } from 'workbox-core'
      import { ExpirationPlugin } from 'workbox-expiration'
      import { precacheAndRoute } from 'workbox-precaching'
      import { registerRoute } from 'workbox-routing'
      import { CacheFirst } from 'workbox-strategies'
      clientsClaim()
      precacheAndRoute(${REVISIONS})
      registerRoute(${APP_ROUTES}, new CacheFirst({ cacheName: 'data', plugins: [new ExpirationPlugin(${EXPIRATION})] }))`,
    page: REGISTER,
    precache: `import { precacheAndRoute } from 'workbox-precaching'
      precacheAndRoute(${REVISIONS})`,
  },
  {
    name: 'Serwist',
    runtime: `import { CacheFirst, ExpirationPlugin, Serwist } from 'serwist'
      const handler = new CacheFirst({ cacheName: 'data', plugins: [new ExpirationPlugin(${EXPIRATION})] })
      new Serwist({ clientsClaim: true, runtimeCaching: [{ matcher: /\\/data\\//, handler }] }).addEventListeners()`,
    app: `import { CacheFirst, ExpirationPlugin, Serwist } from 'serwist'
      const handler = new CacheFirst({ cacheName: 'data', plugins: [new ExpirationPlugin(${EXPIRATION})] })
      const runtimeCaching = [{ matcher: ${APP_ROUTES}, handler }]
      new Serwist({ clientsClaim: true, precacheEntries: ${REVISIONS}, runtimeCaching }).addEventListeners()`,
    page: REGISTER,
    precache: `import { Serwist } from 'serwist'
      new Serwist({ precacheEntries: ${REVISIONS} }).addEventListeners()`,
  },
]

export const floor: Contender = {
  name: 'Bare cache.match',
  runtime: `self.addEventListener('activate', () => clients.claim())
    self.addEventListener('fetch', event => event.request.url.includes('/data/') && event.respondWith(answer(event)))
    async function answer(event) {
      const hit = await caches.match(event.request)
      if (hit) return hit
      const response = await fetch(event.request)
      const copy = response.clone()
      event.waitUntil(caches.open('data').then(cache => cache.put(event.request, copy)))
      return response
    }`,
}

export const noWorker: Contender = { name: 'No worker' }

export const contenders = [freshet, ...peers, floor]

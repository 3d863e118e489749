export interface Contender {
  name: string
  /** A worker that caches `/data/*`. */
  runtime: string
  /** A worker that precaches the list in `FILES`. */
  precache?: string
  hasClient?: boolean
}

const EXPIRATION = '{ maxEntries: 10_000, maxAgeSeconds: 86_400 }'
const REVISIONS = 'FILES.map(({ url, hash }) => ({ url, revision: hash }))'

export const freshet: Contender = {
  name: 'Freshet',
  hasClient: true,
  runtime: `import { createWorker, httpCache } from 'freshet-cache/sw'
    createWorker({ routes: [{ match: '/data/*', strategy: httpCache() }] }).listen()`,
  precache: `import { createWorker, precache } from 'freshet-cache/sw'
    createWorker({ precache: precache({ files: FILES }) }).listen()`,
}

export const withCookie: Contender = {
  name: 'With cookiePartition',
  hasClient: true,
  runtime: `import { cookiePartition, createWorker, httpCache } from 'freshet-cache/sw'
    createWorker({ partition: cookiePartition('uid'), routes: [{ match: '/data/*', strategy: httpCache() }] }).listen()`,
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
    precache: `import { precacheAndRoute } from 'workbox-precaching'
      precacheAndRoute(${REVISIONS})`,
  },
  {
    name: 'Serwist',
    runtime: `import { CacheFirst, ExpirationPlugin, Serwist } from 'serwist'
      const handler = new CacheFirst({ cacheName: 'data', plugins: [new ExpirationPlugin(${EXPIRATION})] })
      new Serwist({ clientsClaim: true, runtimeCaching: [{ matcher: /\\/data\\//, handler }] }).addEventListeners()`,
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

export const contenders = [freshet, ...peers, floor]

import type { WorkerSource } from '../support/app/worker-script.js'

export type FreshetMode = 'default' | 'proxy'

export interface Contender {
  name: string
  worker: WorkerSource | null
  /** Set for Freshet, whose failures are checked against the known ones. */
  mode?: FreshetMode
}

const workbox = `
import { clientsClaim } from 'workbox-core'
import { registerRoute } from 'workbox-routing'
import { CacheFirst } from 'workbox-strategies'

clientsClaim()
registerRoute(({ url }) => url.pathname.startsWith('/test/'), new CacheFirst())`

export const contenders: Contender[] = [
  { name: "The browser's own cache", worker: null },
  { name: 'Workbox CacheFirst', worker: { source: workbox } },
  {
    name: 'Freshet, default',
    mode: 'default',
    worker: "{ routes: [{ match: '/test/*', strategy: httpCache(), ranges: storeRanges() }] }",
  },
  {
    name: "Freshet, writes: 'proxy'",
    mode: 'proxy',
    worker: "{ routes: [{ match: '/test/*', strategy: httpCache(), writes: 'proxy' }] }",
  },
]

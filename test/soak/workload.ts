import type { Random } from '../support/random.js'
import { JUMPING_CLOCK } from '../support/upsets.js'
import type { Way } from './sessions.js'

export interface Operation {
  kind: 'read' | 'write'
  entrance: 'client' | 'plain' | 'navigation'
  path: string
  id: string
  init?: {
    cache?: RequestCache
    mode?: RequestMode
    headers?: Record<string, string>
    forceTtlSeconds?: number
  }
  /** The only user whose answer will do, for a read that follows `setPartition` without waiting for it. */
  forUser?: string
}

const ROUTES = {
  http: 'strategy: httpCache()',
  first: 'strategy: cacheFirst(), maxEntries: 12',
  ttl: 'strategy: forceTtl({ ttlSeconds: 600 })',
  swr: 'strategy: staleWhileRevalidate()',
  network: 'strategy: networkFirst({ timeoutMs: 5 })',
  revalidate: 'strategy: revalidate()',
  live: 'strategy: networkOnly()',
  only: 'strategy: cacheOnly()',
  proxy: "strategy: httpCache(), writes: 'proxy'",
}
const CACHE_MODES = ['no-store', 'reload', 'no-cache', 'force-cache', 'only-if-cached'] as const

export const workerSource = (way: Way) => `{
  ${way === 'nobody' ? `...${JUMPING_CLOCK},` : ''}
  maxBytes: 8_000_000,
  ${way === 'cookiePartition' || way === 'both' ? "partition: cookiePartition('uid')," : ''}
  ${way === 'both' ? 'navigationPreload: true,' : ''}
  routes: [${Object.entries(ROUTES).map(([name, options]) => `{ match: '/r/${name}/*', ${options} }`)}],
}`

/** Draws operations. A few resources get most of them, so that reads meet what writes and other users left. */
export class Workload {
  /** No write or navigation is drawn. With nobody named, each of those would hide a sign-in that went unnoticed. */
  onlyReads = false
  readonly #random: Random
  #count = 0

  constructor(random: Random) {
    this.#random = random
  }

  next(): Operation {
    const random = this.#random
    const route = random.pick([...Object.keys(ROUTES), 'unrouted'])
    const number = Math.floor(random() ** 3 * 16)
    if (random() < 0.1 && route !== 'unrouted' && !this.onlyReads) {
      // A plain write fences its URL for 30 s, so only a few get those, and the rest can be hits.
      const entrance = number % 4 === 3 ? 'plain' : 'client'
      return this.#identified({ kind: 'write', entrance, path: `/r/${route}/item-${number}` })
    }
    const shape = random() < 0.7 ? 'item' : random.pick(['moved', 'target', 'translated', 'dated'])
    return this.read(`/r/${route}/${shape}-${number}`)
  }

  read(path: string): Operation {
    const random = this.#random
    if (random() < 0.05 && !this.onlyReads)
      return this.#identified({ kind: 'read', entrance: 'navigation', path })

    const entrance = random.pick(['client', 'plain'] as const)
    const init: Operation['init'] = {}
    if (random() < 0.3) init.cache = random.pick(CACHE_MODES)
    // With no route the browser's own cache would act on the mode.
    if (path.includes('/unrouted/') && init.cache) init.cache = 'no-store'
    if (init.cache === 'only-if-cached') init.mode = 'same-origin'
    if (path.includes('/translated-')) init.headers = { 'x-language': random.pick(['de', 'fr']) }
    if (entrance === 'client' && random() < 0.05) init.forceTtlSeconds = 600
    return this.#identified({ kind: 'read', entrance, path, init })
  }

  /** The first read of a new URL, on a route whose reads share requests. */
  first(): Operation {
    const route = this.#random.pick(['http', 'first', 'ttl', 'swr', 'network', 'revalidate'])
    const entrance = this.#random.pick(['client', 'plain'] as const)
    return this.#identified({ kind: 'read', entrance, path: `/r/${route}/new-${this.#count}` })
  }

  /** A read that needs nothing from the store. */
  bypassing(): Operation {
    const [route, cache] = this.#random.pick([
      ['live', 'default'],
      ['ttl', 'no-store'],
    ] as const)
    return this.#identified({ kind: 'read', entrance: 'plain', path: `/r/${route}/item-0`, init: { cache } })
  }

  /** A read that an app makes to learn who has signed in. No write removes it, so a misfiled one is found. */
  profile(options: Partial<Pick<Operation, 'path' | 'init' | 'forUser'>> = {}): Operation {
    return this.#identified({ kind: 'read', entrance: 'client', path: '/r/ttl/me', ...options })
  }

  #identified(operation: Omit<Operation, 'id'>): Operation {
    return { ...operation, id: `${++this.#count}` }
  }
}

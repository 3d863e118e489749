import type { IncomingMessage } from 'node:http'
import { extname } from 'node:path'
import { App } from '../../support/app/app.js'
import { untilControlled } from '../../support/app/control.js'
import { Site } from '../../support/app/site.js'
import { test as base, waitFor } from '../../support/fixtures.js'
import type { Origin } from '../../support/server/origin.js'
import { toHandler, type Reply } from '../../support/server/reply.js'
import type { Built } from '../../vite-plugin/project.js'

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.json': 'application/json',
}

/** A static host for single-page apps: it answers what it does not have with `index.html` and a 200. */
export class Host {
  /** More headers for a file. */
  headersOf: (file: string) => Record<string, string> = () => ({})
  /** Stands in front of the host, and answers the requests for which it returns a reply. */
  proxy: (request: IncomingMessage) => Reply | false | undefined = () => undefined
  #built: Built = new Map()
  #base = '/'

  constructor(
    readonly origin: Origin,
    readonly site: Site,
  ) {
    origin.on(/^/, (request, response, logged) => {
      const reply = this.proxy(request)
      if (reply) return toHandler(reply)(request, response, logged)
      const path = decodeURIComponent(new URL(request.url!, origin.url).pathname)
      const name = path.slice(this.#base.length).replace(/(^|\/)$/, '$1index.html')
      const file = this.#built.has(name) ? name : 'index.html'
      if (!path.startsWith(this.#base) || !this.#built.has(file))
        return response.writeHead(404).end('Not found')
      response.writeHead(200, {
        'content-type': TYPES[extname(file)] ?? 'text/plain',
        'cache-control': 'no-store',
        ...this.headersOf(file),
      })
      response.end(this.#built.get(file))
    })
  }

  deploy(built: Built, base = this.#base): void {
    this.#built = built
    this.#base = base
  }

  /** A new tab. It waits for nothing but the page's load. */
  async open(path = this.#base): Promise<App> {
    const app = await App.open(this.site, false)
    await app.goto(path)
    return app
  }

  /** Deploys, opens a tab, and waits until the worker controls it. */
  async visit(built: Built, base = '/'): Promise<App> {
    this.deploy(built, base)
    const app = await this.open()
    await untilControlled(app)
    return app
  }

  /** The paths that are asked for from now on, without `base` and but for the worker's script. */
  watch(): () => string[] {
    const from = this.origin.requests.length
    return () =>
      this.origin.requests
        .slice(from)
        .map(({ url }) => url.slice(this.#base.length))
        .filter(path => path !== 'sw.js')
  }
}

export const test = base.extend<{ host: Host }>({
  async host({ browser, origin }, use) {
    const site = new Site(browser, origin)
    await use(new Host(origin, site))
    await site.close()
  },
})

export { untilControlled }

export const checkForUpdate = (app: App) =>
  app.run(
    async () => void (await (await navigator.serviceWorker.getRegistration())!.update().catch(() => {})),
  )

export const untilEvent = (app: App, type: string) =>
  waitFor(type, async () => (await app.events(type)).at(-1))

/** The names of all caches and databases on the origin. */
export const storedNames = (app: App) =>
  app.run(async () =>
    [...(await caches.keys()), ...(await indexedDB.databases()).map(({ name }) => name!)].sort(),
  )

export const precaches = async (app: App) =>
  (await storedNames(app)).filter(name => name.includes(':precache-'))

import { transform } from 'esbuild'
import type { App } from '../test/support/app/app.js'
import { Site } from '../test/support/app/site.js'
import { workerScript } from '../test/support/app/worker-script.js'
import type { Browser } from '../test/support/browsers/driver.js'
import { bundle } from '../test/support/bundle.js'
import { Origin } from '../test/support/server/origin.js'
import type { Contender } from './contenders.js'

export interface Reading {
  entrance: 'client' | 'plain'
  paths: string[]
  /** How many calls are under way at once. */
  lanes: number
}

/** `/data/<bytes>/<n>` is its own path, repeated up to that size. */
export const pathsOf = (bytes: number, count: number, from = 0) =>
  Array.from({ length: count }, (_, n) => `/data/${bytes}/${from + n}`)

/** The same in every worker: it keeps count of the work that events have left running. */
const countBackgroundWork = `
  self.background = new Set()
  const { waitUntil } = ExtendableEvent.prototype
  FetchEvent.prototype.waitUntil = function (work) {
    waitUntil.call(this, work)
    const done = Promise.resolve(work).catch(() => {}).then(() => background.delete(done))
    background.add(done)
  }`

export const minified = async (source: string) =>
  (await transform(await bundle(source), { minify: true })).code

export async function minifiedWorker(source: string) {
  return { script: (await transform(await workerScript({ source }), { minify: true })).code }
}

/** Runs in the page. The bodies are checked after the clock has stopped. */
async function read({ entrance, paths, lanes }: Reading) {
  const send = entrance === 'client' ? client.fetch : fetch
  const bodies = new Map<string, ArrayBuffer>()
  const queue = [...paths]
  const lane = async () => {
    for (let path; (path = queue.shift());) bodies.set(path, await (await send(path)).arrayBuffer())
  }
  await self.pressed
  const start = performance.now()
  await Promise.all(Array.from({ length: lanes }, lane))
  const elapsedMs = performance.now() - start
  self.check = () => {
    for (const path of paths) {
      if (new TextDecoder().decode(bodies.get(path)) !== ''.padEnd(Number(path.split('/')[2]), path))
        throw new Error(`Wrong body for ${path}`)
    }
  }
  return elapsedMs
}

/** One contender, on an origin and in a tab of its own. */
export class Subject {
  private constructor(
    readonly contender: Contender,
    readonly origin: Origin,
    readonly site: Site,
    readonly app: App,
  ) {}

  static async open(
    browser: Browser,
    contender: Contender,
    prepare?: (origin: Origin) => void,
  ): Promise<Subject> {
    const origin = await Origin.create()
    prepare?.(origin)
    origin.on(/^\/data\//, ({ url }, response) => {
      response.writeHead(200, {
        'content-type': 'text/plain',
        'cache-control': 'max-age=86400',
        etag: `"${url}"`,
      })
      response.end(Buffer.alloc(Number(url.split('/')[2]), url))
    })
    const site = new Site(browser, origin)
    if (!contender.runtime)
      return new Subject(contender, origin, site, await site.start(null, { client: false }))
    const worker = await minifiedWorker(`${countBackgroundWork}\n${contender.runtime}`)
    const app = await site.start(worker, { listen: false, client: contender.hasClient ? '{}' : false })
    await app.run(async () => {
      await navigator.serviceWorker.register('/sw.js')
      if (!navigator.serviceWorker.controller)
        await new Promise(resolve => (navigator.serviceWorker.oncontrollerchange = resolve))
    })
    return new Subject(contender, origin, site, app)
  }

  /** The milliseconds that hits take. The browser's own cache is emptied, so a miss would show at the origin. */
  async hits(reading: Reading): Promise<number> {
    const requests = this.origin.requests.length
    const elapsedMs = await this.app.run(read, reading)
    await this.app.run(() => check())
    if (this.origin.requests.length !== requests)
      throw new Error(`${this.contender.name} missed what should have been a hit`)
    return elapsedMs
  }

  /** The same, for a read that the page makes some time after the mouse has been pressed. */
  async hitsAfterPress(reading: Reading, delayMs: number): Promise<number> {
    await this.app.run(delayMs => {
      self.pressed = new Promise(resolve => (onpointerdown = () => setTimeout(resolve, delayMs)))
    }, delayMs)
    const [elapsedMs] = await Promise.all([this.hits(reading), this.app.page.mouse.down()])
    await this.app.page.mouse.up()
    return elapsedMs
  }

  /** The milliseconds that misses take, until the worker has finished writing. */
  async fill(reading: Reading): Promise<number> {
    const start = performance.now()
    await this.app.run(read, reading)
    await this.settle()
    const elapsedMs = performance.now() - start
    await this.app.run(() => check())
    await this.app.cdp.send('Network.clearBrowserCache')
    return elapsedMs
  }

  /** Waits for background work, so that it falls into no other contender's time. */
  async settle(app = this.app): Promise<void> {
    await app.inWorker(async () => {
      while (background.size) await Promise.all(background)
    })
    if (this.contender.hasClient) await app.run(() => client.cache.flush())
  }

  async close(): Promise<void> {
    await this.site.close()
    await this.origin.stop()
  }
}

import { createHash } from 'node:crypto'
import { setTimeout as pause } from 'node:timers/promises'
import { crc32, deflateSync } from 'node:zlib'
import { App } from '../test/support/app/app.js'
import type { Browser } from '../test/support/browsers/driver.js'
import type { Origin } from '../test/support/server/origin.js'
import type { Contender } from './contenders.js'
import { minified, Subject } from './subject.js'

const LATENCY_MS = 40
const FOR_EVER = 'max-age=31536000, immutable'
const FOR_A_DAY = 'max-age=86400'
/** Opening a tab starts a process, which is not to fall into the visit's time. */
const NEW_TAB_MS = 400

export interface VisitTimes {
  htmlMs: number
  completeMs: number
}

const numbered = (count: number, urlOf: (n: number) => string) =>
  Array.from({ length: count }, (_, n) => urlOf(n))

const CHUNKS = numbered(11, n => `/assets/chunk-${n}.js`)
const SCRIPTS = [...CHUNKS, '/assets/main.js', '/assets/register.js']
const API = numbered(6, n => `/api/${n}`)
const IMAGES = numbered(30, n => `/images/${n}.png`)
const UNROUTED = numbered(10, n => `/live/${n}`)

const html = `<!doctype html><meta charset="utf-8"><title>Shop</title><link rel="icon" href="data:,">
<link rel="stylesheet" href="/assets/style.css">
${SCRIPTS.map(url => `<script defer src="${url}"></script>`).join('\n')}<body>`

/** As an app that renders in the browser does, it asks for everything once its scripts have run. */
const main = `
  if (self.chunks !== ${CHUNKS.length}) throw new Error('A script is missing')
  async function read(url) {
    if ((await (await fetch(url)).json()).url !== url) throw new Error('Wrong body for ' + url)
  }
  const show = src => new Promise((onload, onerror) => {
    document.body.append(Object.assign(new Image(), { onload, onerror, src }))
  })
  self.visited = Promise.all([
    ...${JSON.stringify(API)}.map(read),
    ...${JSON.stringify(IMAGES)}.map(show),
    ...${JSON.stringify(UNROUTED)}.map(read),
  ]).then(() => ({
    completeMs: performance.now(),
    htmlMs: performance.getEntriesByType('navigation')[0].responseEnd,
  }))`

/** 32 by 32 grey pixels, not compressed. */
function png(): Buffer {
  function chunk(type: string, data: Buffer) {
    const framed = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)])
    framed.writeUInt32BE(data.length)
    framed.writeUInt32BE(crc32(framed.subarray(4, -4)), framed.length - 4)
    return framed
  }
  return Buffer.concat([
    Buffer.from('89504e470d0a1a0a', 'hex'),
    chunk('IHDR', Buffer.from('00000020000000200802000000', 'hex')),
    chunk('IDAT', deflateSync(Buffer.alloc(32 * (1 + 3 * 32), 1), { level: 0 })),
    chunk('IEND', Buffer.alloc(0)),
  ])
}

type File = [url: string, type: string, cacheControl: string, body: string | Buffer]

async function builtFiles({ page = '' }: Contender): Promise<File[]> {
  const script = (url: string, body: string): File => [url, 'text/javascript', FOR_EVER, body]
  return [
    ['/index.html', 'text/html', 'no-cache', html],
    ['/assets/style.css', 'text/css', FOR_EVER, 'img { width: 32px }'.padEnd(4096)],
    ...CHUNKS.map(url => script(url, `self.chunks = (self.chunks ?? 0) + 1 // ${url}`.padEnd(4096))),
    script('/assets/main.js', main),
    script('/assets/register.js', await minified(page)),
  ]
}

function serve(origin: Origin, built: File[]): void {
  const json = (url: string) => JSON.stringify({ url }).padEnd(2048)
  const files: File[] = [
    ...built,
    ['/', 'text/html', 'no-cache', html],
    ...API.map((url): File => [url, 'application/json', FOR_A_DAY, json(url)]),
    ...IMAGES.map((url): File => [url, 'image/png', FOR_A_DAY, png()]),
    ...UNROUTED.map((url): File => [url, 'application/json', 'no-store', json(url)]),
  ]
  for (const [url, type, cacheControl, body] of files) {
    origin.on(url, async (_, response) => {
      await pause(LATENCY_MS)
      response.writeHead(200, { 'content-type': type, 'cache-control': cacheControl }).end(body)
    })
  }
}

/** One contender's app, which has been visited before and is open in no tab. */
export class Visitor {
  private constructor(readonly subject: Subject) {}

  /** @param fill Stores more entries. */
  static async open(browser: Browser, contender: Contender, fill: (subject: Subject) => Promise<unknown>) {
    const built = await builtFiles(contender)
    const listed = built.map(([url, , , body]) => ({
      url,
      hash: createHash('sha256').update(body).digest('base64'),
    }))
    const runtime = contender.app && `const FILES = ${JSON.stringify(listed)}\n${contender.app}`
    const subject = await Subject.open(browser, { ...contender, runtime }, origin => serve(origin, built))
    if (runtime) await fill(subject)
    await subject.app.close()
    return new Visitor(subject)
  }

  /** Fills every cache, those of compiled scripts too. */
  async warmUp(): Promise<void> {
    for (let visit = 0; visit < 3; visit++) await this.#visit()
  }

  /** The server must see only what no cache may answer. */
  async measure(): Promise<VisitTimes> {
    const { origin, contender } = this.subject
    const before = origin.requests.length
    const times = await this.#visit()
    // Chromium may ask for the page while it starts a worker, whether or not that will answer.
    const asked = origin.requests.slice(before).flatMap(({ url }) => (url === '/' ? [] : url))
    if (String(asked.sort()) !== String(UNROUTED)) throw new Error(`${contender.name} asked for ${asked}`)
    return times
  }

  /** It leaves the worker stopped. */
  async #visit(): Promise<VisitTimes> {
    const { site, contender } = this.subject
    const app = await App.open(site, false)
    await pause(NEW_TAB_MS)
    await app.goto('/')
    const times = await app.run<[], VisitTimes>('() => visited')
    if (contender.runtime) {
      await this.subject.settle(app)
      await app.stopWorker()
    }
    await app.close()
    return times
  }
}

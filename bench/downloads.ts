import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { Site } from '../test/support/app/site.js'
import { launchBrowser } from '../test/support/browsers/launch.js'
import { seededRandom } from '../test/support/random.js'
import { bytesOf, hashOf } from '../test/support/server/hosted-file.js'
import { Origin } from '../test/support/server/origin.js'
import { Results, verdict } from './results.js'
import { minifiedWorker } from './subject.js'

const MB = 1e6
const SAVE_ROUNDS = 15
const READ_ROUNDS = 101
const COLD_ROUNDS = 15
const SIZES = [200 * MB, 2000 * MB]
/** A file is this block, over and over. */
const BLOCK = bytesOf(1, 2 * MB)

const contenders = {
  Freshet: {
    worker: `import { createWorker, serveDownloads } from 'freshet-cache/sw'
      createWorker({ downloads: serveDownloads() }).listen()`,
    save: (app, path) => app.run(path => freshet.createDownloads(client).save(path, [path]), path),
    remove: (app, path) => app.run(path => freshet.createDownloads(client).remove(path), path),
  },
  // Workbox has no way to save a file but a bare `cache.put`.
  Workbox: {
    worker: `import { clientsClaim } from 'workbox-core'
      import { RangeRequestsPlugin } from 'workbox-range-requests'
      import { registerRoute } from 'workbox-routing'
      import { CacheOnly } from 'workbox-strategies'
      clientsClaim()
      registerRoute(/\\/files\\//, new CacheOnly({ cacheName: 'files', plugins: [new RangeRequestsPlugin()] }))`,
    save: (app, path) =>
      app.inWorker(async path => {
        const cache = await caches.open('files')
        await cache.put(path, await fetch(path, { cache: 'no-store' }))
      }, path),
    remove: (app, path) => app.inWorker(async path => (await caches.open('files')).delete(path), path),
  },
}

const browser = await launchBrowser('chromium')
const results = new Results()
const random = seededRandom(1)

async function* blocks(size: number, bytesPerMs: number) {
  const start = performance.now()
  for (let sent = 0; sent < size; sent += BLOCK.length) {
    const earlyMs = start + sent / bytesPerMs - performance.now()
    if (earlyMs > 0) await sleep(earlyMs)
    yield BLOCK
  }
}

/** A change of tab keeps both cores busy for a moment. */
async function bringToFront(app) {
  await app.page.bringToFront()
  await sleep(60)
}

async function open(name: keyof typeof contenders) {
  const origin = await Origin.create()
  origin.on(/^\/files\//, ({ url }, response) => {
    const [size, bytesPerMs = Infinity] = url.split('/').slice(2).map(Number)
    response.writeHead(200, { etag: '"1"', 'content-type': 'video/mp4', 'content-length': size })
    Readable.from(blocks(size, bytesPerMs)).pipe(response)
  })
  const site = new Site(browser, origin)
  const worker = await minifiedWorker(contenders[name].worker)
  const app = await site.start(worker, { listen: false, client: name === 'Freshet' && '{}' })
  await app.run(async () => {
    await navigator.serviceWorker.register('/sw.js')
    if (!navigator.serviceWorker.controller)
      await new Promise(resolve => (navigator.serviceWorker.oncontrollerchange = resolve))
  })
  return { name, app, origin, site, ...contenders[name] }
}

/** Runs in the page. The body is hashed after the clock has stopped. */
async function readRange(entrance: string, path: string, first: number, last: number) {
  const send = entrance === 'client' ? client.fetch : fetch
  const start = performance.now()
  const response = await send(path, { headers: { range: `bytes=${first}-${last}` } })
  const body = await response.arrayBuffer()
  const elapsedMs = performance.now() - start
  const digest = new Uint8Array(await crypto.subtle.digest('SHA-256', body))
  return { elapsedMs, hash: Array.from(digest, byte => byte.toString(16).padStart(2, '0')).join('') }
}

async function measureRead({ name, app }, row: string, size: number, first = size / 2, entrance = 'plain') {
  await bringToFront(app)
  const { elapsedMs, hash } = await app.run(readRange, entrance, `/files/${size}`, first, first + MB - 1)
  const expected = Buffer.concat([BLOCK, BLOCK])
    .subarray(first % BLOCK.length)
    .subarray(0, MB)
  if (hash !== hashOf(expected)) throw new Error(`${name} gave wrong bytes`)
  results.add(row, row === rowOf(SIZES[0]) ? 1 : undefined, name, elapsedMs)
}

const rowOf = (size: number) => `Reading 1 MB from the middle of ${size / MB} MB`
const subjects = [await open('Freshet'), await open('Workbox')]
const inTurn = (round: number) => (round % 2 ? subjects.toReversed() : subjects)

for (const [row, path] of [
  ['Saving 200 MB, as fast as loopback goes', `/files/${SIZES[0]}`],
  ['Saving 200 MB at 1 Gbit/s', `/files/${SIZES[0]}/125000`],
]) {
  for (let round = 0; round < SAVE_ROUNDS; round++) {
    for (const { name, app, save, remove } of inTurn(round)) {
      await bringToFront(app)
      const start = performance.now()
      await save(app, path)
      results.add(row, 1.25, name, performance.now() - start)
      await remove(app, path)
    }
  }
}

for (const { app, origin, save } of subjects) {
  for (const size of SIZES) await save(app, `/files/${size}`)
  origin.on(/^\/files\//, { status: 500 })
}
for (let round = 0; round < READ_ROUNDS; round++) {
  for (const size of round % 4 < 2 ? SIZES : SIZES.toReversed()) {
    for (const subject of inTurn(round)) await measureRead(subject, rowOf(size), size)
  }
}
for (let round = 0; round < READ_ROUNDS; round++) {
  const [size] = SIZES
  const first = Math.floor(random() * (size - MB))
  for (const subject of inTurn(round))
    await measureRead(subject, 'Reading 1 MB from anywhere in 200 MB', size, first)
  for (const subject of inTurn(round)) await measureRead(subject, 'The same megabyte again', size, first)
  await measureRead(subjects[0], `${rowOf(size)}, by \`client.fetch\``, size, size / 2, 'client')
}
for (let round = 0; round < COLD_ROUNDS; round++) {
  for (const subject of inTurn(round)) {
    await subject.app.stopWorker()
    await measureRead(subject, `${rowOf(SIZES[0])}, with the worker stopped`, SIZES[0])
  }
}

for (const { site, origin } of subjects) await site.close().then(() => origin.stop())
await browser.close()

console.log(`In ms\n\n${results.table(['Freshet', 'Workbox'])}\n`)
const growth = results.median(rowOf(SIZES[1])) / results.median(rowOf(SIZES[0]))
console.log(`| Reading: 2,000 MB against 200 MB | ${verdict(growth, 1.25)} |`)

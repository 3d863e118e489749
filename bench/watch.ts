import { setTimeout as sleep } from 'node:timers/promises'
import { Site } from '../test/support/app/site.js'
import { launchBrowser } from '../test/support/browsers/launch.js'
import { Origin } from '../test/support/server/origin.js'
import { Results, verdict } from './results.js'
import { minifiedWorker } from './subject.js'

const WRITE_ROUNDS = 41
const COLD_ROUNDS = 15
const SHARING_ROUNDS = 20
const GROUP_ROUNDS = 101
const ROUND_TRIP_MS = 50
const ALLOWANCE_MS = 50
const GROUP_SIZE = 10
const STORE_SIZES = [500, 5000]
const WATCHERS_BY_TAB = [34, 33, 33]
/** Long enough for a late, needless request to show. */
const QUIET_MS = 300

const WORKER = `import { createWorker, httpCache } from 'freshet-cache/sw'
  createWorker({ routes: [
    { match: '/proxied/*', strategy: httpCache(), writes: 'proxy' },
    { match: '/*', strategy: httpCache() },
  ] }).listen()`

const browser = await launchBrowser('chromium')
const results = new Results()

async function open() {
  const origin = await Origin.create()
  const site = new Site(browser, origin)
  const app = await site.start(await minifiedWorker(WORKER), { listen: false })
  const close = () => site.close().then(() => origin.stop())
  return { app, origin, close }
}

/** A number that each write raises. Every answer takes a round trip, and a write takes effect in the middle of it. */
function serveCart(origin, cacheControl = 'max-age=600') {
  const cart = { count: 0, reads: 0, answeredAt: 0 }
  origin.on(/\/(cart|orders)$/, async ({ method }, response) => {
    await sleep(ROUND_TRIP_MS / 2)
    const isRead = method === 'GET'
    if (isRead) cart.reads++
    else cart.count++
    const body = String(cart.count)
    await sleep(ROUND_TRIP_MS / 2)
    if (!isRead) cart.answeredAt = Date.now()
    const field = isRead ? 'cache-groups' : 'cache-group-invalidation'
    response.writeHead(200, { 'cache-control': cacheControl, [field]: '"cart"' }).end(body)
  })
  return cart
}

/** Runs in the page. `untilShown(count)` resolves with the time at which the last of its watchers showed it. */
function subscribe(path: string, watcherCount: number) {
  const shown = Array.from({ length: watcherCount }, () => ({ data: -1, at: 0 }))
  let check = () => {}
  for (const latest of shown) {
    freshet.watch(client, path).subscribe(({ data, stale }) => {
      if (!stale && data !== latest.data) Object.assign(latest, { data, at: Date.now() })
      check()
    })
  }
  self.untilShown = count =>
    new Promise(resolve => {
      check = () =>
        shown.every(({ data }) => data === count) && resolve(Math.max(...shown.map(({ at }) => at)))
      check()
    })
}

const untilShown = (tab, count: number) => tab.run(count => untilShown(count), count)

const byClient = url => client.fetch(url, { method: 'POST' }).then(() => {})
const byFetch = url => fetch(url, { method: 'POST' }).then(() => {})
const byOutbox = async url => {
  self.outbox ??= freshet.createOutbox(client)
  const write = await outbox.send(url, { method: 'POST' })
  await write.response
}

/** From the moment that the server answers a write, until another tab shows the change. */
async function measureWrite(
  row: string,
  write,
  { writeTo = '/cart', watched = writeTo, isCold = false } = {},
) {
  const { app, origin, close } = await open()
  const cart = serveCart(origin)
  const other = await app.newTab()
  await other.run(subscribe, watched, 1)
  await untilShown(other, 0)
  for (let count = 1; count <= (isCold ? COLD_ROUNDS : WRITE_ROUNDS); count++) {
    await sleep(QUIET_MS)
    if (isCold) await app.stopWorker()
    await app.run(write, writeTo)
    const shownAt = await untilShown(other, count)
    results.add(row, undefined, 'Freshet', shownAt - cart.answeredAt)
  }
  await close()
  const beyondMs = results.median(row) - ROUND_TRIP_MS
  console.log(
    `| ${row} | ${beyondMs} ms beyond the round trip | ${beyondMs <= ALLOWANCE_MS ? 'met' : '**missed**'} |`,
  )
}

async function countRequests(cacheControl: string) {
  const { app, origin, close } = await open()
  const cart = serveCart(origin, cacheControl)
  const tabs = [app, await app.newTab(), await app.newTab()]
  const counts = []
  await Promise.all(tabs.map((tab, index) => tab.run(subscribe, '/cart', WATCHERS_BY_TAB[index])))
  for (let count = 0; count <= SHARING_ROUNDS; count++) {
    if (count) await app.run(byClient, '/cart')
    for (const tab of tabs) await untilShown(tab, count)
    await sleep(QUIET_MS)
    counts.push(cart.reads)
    cart.reads = 0
  }
  await close()
  const [atFirst, ...afterWrites] = counts
  console.log(
    `| 100 watchers in 3 tabs, ${cacheControl} | ${atFirst} at first, at most ${Math.max(...afterWrites)} after a write |`,
  )
}

/** Runs in the page. */
async function storeItems(first: number, count: number) {
  const paths = Array.from({ length: count }, (_, n) => `/items/${first + n}`)
  const lane = async () => {
    for (let path; (path = paths.shift());) await (await client.fetch(path)).text()
  }
  await Promise.all(Array.from({ length: 6 }, lane))
  await client.cache.flush()
}

/** Runs in the page. The call resolves once the removal is on disk. */
async function deleteGroup(group: string) {
  const start = performance.now()
  const count = await client.cache.delete({ group })
  return { count, elapsedMs: performance.now() - start }
}

const groupRow = (size: number) => `Invalidating a group of ${GROUP_SIZE} among ${size}`

async function measureGroups() {
  const subjects = []
  for (const size of STORE_SIZES) {
    const subject = await open()
    subject.origin.on(/^\/items\//, ({ url }, response) => {
      const group = Math.floor(Number(url.split('/')[2]) / GROUP_SIZE)
      response.writeHead(200, { 'cache-control': 'max-age=86400', 'cache-groups': `"${group}"` })
      response.end(url.padEnd(1000))
    })
    await subject.app.run(storeItems, 0, size)
    const { entries } = await subject.app.run(() => client.cache.stats())
    if (entries !== size) throw new Error(`${entries} of ${size} entries were stored`)
    subjects.push({ size, ...subject })
  }
  for (let round = 0; round < GROUP_ROUNDS; round++) {
    for (const { size, app } of round % 2 ? subjects.toReversed() : subjects) {
      const group = (round * 37) % (size / GROUP_SIZE)
      await app.page.bringToFront()
      await sleep(60)
      const { count, elapsedMs } = await app.run(deleteGroup, String(group))
      if (count !== GROUP_SIZE) throw new Error(`${count} entries were deleted`)
      results.add(groupRow(size), undefined, 'Freshet', elapsedMs)
      await app.run(storeItems, group * GROUP_SIZE, GROUP_SIZE)
    }
  }
  for (const { close } of subjects) await close()
  const [small, large] = STORE_SIZES.map(size => results.median(groupRow(size)))
  console.log(`| A group among 5,000 entries against 500 | ${verdict(large / small, 1.25)} |`)
}

await measureWrite('A write by `client.fetch`', byClient)
await measureWrite('The same, through a group', byClient, { writeTo: '/orders', watched: '/cart' })
await measureWrite('The same, with the worker stopped', byClient, { isCold: true })
await measureWrite('A write from the outbox', byOutbox)
await measureWrite("A plain write with `writes: 'proxy'`", byFetch, { writeTo: '/proxied/cart' })
await measureWrite('A plain write', byFetch)
for (const cacheControl of ['max-age=600', 'no-cache', 'no-store']) await countRequests(cacheControl)
await measureGroups()
await browser.close()

console.log(`\nIn ms\n\n${results.table(['Freshet'])}`)

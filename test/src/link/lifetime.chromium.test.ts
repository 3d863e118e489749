import { advanceClock, DRIVEN_CLOCK } from '../../support/clock.js'
import { describe, expect, test } from '../../support/fixtures.js'
import { everything, flush, stats, storedPaths } from '../../support/scenes.js'

const HIT = ['callStart', 'cacheHit', 'callEnd']

const isAlive = app =>
  app.run(async () =>
    (await navigator.locks.query()).held.some(
      ({ name, mode }) => name.startsWith('freshet:alive') && mode === 'exclusive',
    ),
  )
const untilStopped = app => expect.poll(() => isAlive(app), { timeout: 110_000, interval: 500 }).toBe(false)

test('after a forced stop, the next call and the subscription work through both entrances', async ({
  start,
}) => {
  const app = await start(everything('cacheFirst()'))
  await app.fetch('/a')
  await flush(app)
  await app.stopWorker()
  expect((await app.plain('/a')).text).toBe('/a#1')
  await app.sequences(2)
  await app.stopWorker()
  expect(await app.text('/a')).toBe('/a#1')
  expect((await app.sequences(3)).slice(1)).toEqual([HIT, HIT])
})

test('a read is sent again if the worker dies under it, and a body in mid-stream fails', async ({
  start,
  origin,
}) => {
  const app = await start(everything('cacheFirst()'))
  const [waiting, streaming] = [origin.hold('/waiting'), origin.hold('/streaming')]
  const resent = app.text('/waiting')
  const opened = app.run(async () => void (self.response = await client.fetch('/streaming')))
  await Promise.all([waiting.arrived, streaming.write('half'), opened])
  await app.stopWorker()
  expect(await resent).toBe('/waiting#2')
  await expect(app.run(() => response.text())).rejects.toMatchObject({ name: 'TypeError' })
  expect(await storedPaths(app)).toEqual(['/waiting'])
})

test.for([
  ['client', 'page'],
  ['plain', 'page'],
  ['client', 'proxy'],
  ['plain', 'proxy'],
])(
  "a %s write with writes: '%s' is sent once and invalidates, though the worker dies",
  async ([entrance, writes], { start, origin }) => {
    const app = await start(everything('cacheFirst()', `writes: '${writes}'`))
    await app.fetch('/cart')
    const gate = origin.hold('/cart')
    const write = app
      .via(entrance)('/cart', { method: 'POST' })
      .catch(() => {})
    await gate.arrived
    await flush(app)
    await app.stopWorker()
    origin.reply({ body: 'during' }, { body: 'after' })
    expect(await app.text('/cart')).toBe('during')
    await gate.release({ status: 204 })
    await write
    expect(await app.text('/cart')).toBe('after')
    expect(origin.requests.filter(({ method }) => method === 'POST')).toHaveLength(1)
  },
)

test('entries, their order, the counters and the partition survive a browser restart', async ({ start }) => {
  const app = await start(everything('cacheFirst()', 'maxEntries: 3'))
  await app.run(() => client.setPartition('a'))
  for (const path of ['/1', '/2', '/3', '/1']) await app.fetch(path)
  await flush(app)
  await app.restartBrowser()
  expect(await app.run(() => client.getPartition())).toBe('a')
  await app.run(() => client.setPartition('a'))
  expect(await stats(app)).toMatchObject({ entries: 3, requestCount: 4, hitCount: 1, networkCount: 3 })
  await app.fetch('/4')
  expect(await storedPaths(app)).toEqual(['/1', '/3', '/4'])
  expect((await app.plain('/1')).text).toBe('/1#1')
})

test('after a hard reload the client works, events arrive, and control returns', async ({ start }) => {
  const app = await start(everything('cacheFirst()', 'public: true'))
  await app.fetch('/a')
  await app.sequences(1)
  await app.hardReload()
  expect(await app.text('/a')).toBe('/a#1')
  expect(await app.sequences(1)).toEqual([HIT])
  await expect.poll(() => app.run(() => !!navigator.serviceWorker.controller)).toBe(true)
})

test('a page that listens can enter the back/forward cache, and works when it returns', async ({
  start,
  origin,
}) => {
  const app = await start(`{ routes: [{ match: '/a', strategy: cacheFirst(), public: true }] }`)
  const { body } = await fetch(`${origin.url}/__app/`).then(async response => ({
    body: await response.text(),
  }))
  origin.serve('/__app/', { headers: { 'content-type': 'text/html' }, body })
  origin.serve('/elsewhere', { headers: { 'content-type': 'text/html' }, body: 'elsewhere' })
  await app.reload()
  await app.fetch('/a')
  await app.sequences(1)
  await app.run(() => void (self.kept = true))
  await app.goto('/elsewhere')
  await app.page.goBack()
  expect(await app.run(() => self.kept)).toBe(true)
  expect(await app.text('/a')).toBe('/a#1')
  expect((await app.sequences(2))[1]).toEqual(HIT)
})

describe.concurrent("on the browser's own clock", () => {
  test('after the idle stop, the next call and the subscription work', async ({ start }) => {
    const app = await start(everything('cacheFirst()'))
    await app.fetch('/a')
    await untilStopped(app)
    expect(await app.text('/a')).toBe('/a#1')
    expect((await app.sequences(2))[1]).toEqual(HIT)
  })

  test('a call that takes 40 s completes, and is sent once', async ({ start, origin }) => {
    const app = await start(everything('httpCache()'))
    origin.reply((_, response) => setTimeout(() => response.end('at last'), 40_000))
    expect(await app.text('/slow')).toBe('at last')
    expect(origin.count()).toBe(1)
  })
})

// One at a time, as a frozen tab thaws when another test's tab closes and leaves it in front.
test.for(['frozen', 'closed'])(
  'a tab %s in mid-stream holds up no other, nor the idle stop',
  async (fate, { start, origin }) => {
    const app = await start({ options: everything('cacheFirst()'), before: DRIVEN_CLOCK })
    const stuck = await app.newTab()
    const gate = origin.hold('/big')
    const opened = stuck.run(async () => void (self.response = await client.fetch('/big')))
    await gate.write('x'.repeat(1_000_000))
    await opened
    const length = app.run(async () => (await (await client.fetch('/big')).text()).length)
    await expect.poll(async () => (await stats(app)).requestCount).toBe(2)
    await (fate === 'closed'
      ? stuck.close()
      : stuck.cdp.send('Page.setWebLifecycleState', { state: 'frozen' }))
    await gate.end('x'.repeat(7_000_000))
    expect(await length).toBe(8_000_000)
    await flush(app)
    // A frozen tab's call keeps the worker alive until its lease runs out.
    if (fate === 'frozen') await advanceClock(app, 40_000)
    await untilStopped(app)
  },
)

test('a plain fetch does not hang if the worker dies while it follows a redirect', async ({
  start,
  origin,
}) => {
  const app = await start(everything('networkOnly()', '', "partition: cookiePartition('uid')"))
  origin.on('/old', { status: 302, headers: { location: '/new' } })
  await app.inWorker(() => {
    // The answer at the target waits for the cookie, which from then on is never read.
    const { respondWith } = FetchEvent.prototype
    FetchEvent.prototype.respondWith = function (answering) {
      const jam = () => (cookieStore.getAll = () => new Promise(() => (self.stuck = true)))
      respondWith.call(
        this,
        answering.finally(() => void jam()),
      )
    }
    // The first event ends just after the second has begun, as it does when its response is being stored.
    const { waitUntil } = ExtendableEvent.prototype
    const second = new Promise(resolve => (self.endFirst = resolve))
    FetchEvent.prototype.waitUntil = function (work) {
      waitUntil.call(this, Promise.all([work, second]))
    }
  })
  const read = app.plain('/old')
  await expect.poll(() => app.inWorker(() => self.stuck)).toBe(true)
  await app.inWorker(() => endFirst())
  await app.stopWorker()
  expect((await read).url).toBe(`${origin.url}/new`)
})

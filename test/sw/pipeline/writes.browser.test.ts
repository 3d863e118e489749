import { describe, entrances, expect, networkError, test } from '../../support/fixtures.js'
import { cacheable, everything, flush, shiftClock, storedPaths } from '../../support/scenes.js'

const post = { method: 'POST', body: 'x' }
const reads = (origin, path) =>
  origin.requests.filter(({ method, url }) => method === 'GET' && url === path).length

describe.each(entrances)('a write through %s fetch', entrance => {
  test('invalidates its own URL and what the route lists, with any query', async ({ start }) => {
    const app = await start(`{ routes: [
      { match: '/todos/:id', strategy: cacheFirst(), invalidates: ['/todos', '/notes/:id/*', /summary$/] },
      { match: /todos|notes|summary/, strategy: cacheFirst() },
    ] }`)
    const paths = [
      '/todos',
      '/todos?done=1',
      '/todos/7',
      '/todos/8',
      '/todos2',
      '/notes/7/a',
      '/notes/8/a',
      '/x/summary',
    ]
    for (const path of paths) await app.fetch(path)
    await flush(app)
    await app.via(entrance)('/todos/7', { method: 'DELETE' })
    expect(await storedPaths(app)).toEqual(['/notes/8/a', '/todos/8', '/todos2'])
    expect((await app.plain('/todos?done=1')).info.source).toBe('network')
    await expect.poll(() => app.events('cacheEvicted')).toMatchObject(Array(5).fill({ cause: 'invalidated' }))
  })

  test('invalidates a forced TTL on a URL that no route matches', async ({ start, origin }) => {
    const app = await start('{}')
    await app.fetch('/rates', { forceTtlSeconds: 600 })
    await app.via(entrance)('/rates', post)
    await app.fetch('/rates', { forceTtlSeconds: 600 })
    expect(origin.requests.map(({ method }) => method)).toEqual(['GET', 'POST', 'GET'])
  })

  test('keeps out a response that was in flight, and shares it with no later read', async ({
    start,
    origin,
  }) => {
    const app = await start(everything('cacheFirst()'))
    const slow = origin.hold('/cart')
    const before = app.text('/cart')
    await slow.arrived
    await app.via(entrance)('/cart', post)
    expect(await app.text('/cart')).toBe('/cart#3')
    await slow.release({ body: 'outdated' })
    expect(await before).toBe('outdated')
    expect(await app.text('/cart')).not.toBe('outdated')
  })

  test('is not hidden by a read made while the server works on it', async ({ start, origin }) => {
    const app = await start(everything('forceTtl({ ttlSeconds: 600 })'))
    const write = origin.hold('/cart')
    const written = app.via(entrance)('/cart', post)
    await write.arrived
    origin.reply({ body: 'empty' }, { body: 'one item' })
    expect(await app.text('/cart')).toBe('empty')
    await write.release({ status: 204 })
    await written
    expect(await app.text('/cart')).toBe('one item')
  })

  test('on a proxy route invalidates exactly: not on a failure, and by Location', async ({
    start,
    origin,
  }) => {
    const app = await start(everything('cacheFirst()', "writes: 'proxy'"))
    for (const path of ['/a', '/b', '/c']) await app.fetch(path)
    origin.reply({ status: 500 }, { status: 201, headers: { location: '/b' }, body: 'made' })
    await app.via(entrance)('/a', post)
    expect(await storedPaths(app)).toEqual(['/a', '/b', '/c'])
    expect(await app.via(entrance)('/a', post)).toMatchObject({ status: 201, text: 'made' })
    expect(await storedPaths(app)).toEqual(['/c'])
    expect(origin.requests.slice(3).map(({ body }) => String(body))).toEqual(['x', 'x'])
  })

  test('that is a GraphQL query has its own entry, and a mutation invalidates', async ({ start, origin }) => {
    const app = await start(
      everything('cacheFirst()', "writes: 'proxy', isQuery: ({ body }) => body.startsWith('query')"),
    )
    const send = async body => (await app.via(entrance)('/graphql', { method: 'POST', body })).text
    const answers = []
    for (const body of ['query a', 'query b', 'query a', 'query b', 'mutation', 'mutation', 'query a'])
      answers.push(await send(body))
    expect(answers).toEqual([1, 2, 1, 2, 3, 4, 5].map(nth => `/graphql#${nth}`))
    expect(await app.text('/graphql')).toBe('/graphql#6')
    expect(origin.requests.slice(0, 2).map(({ body }) => String(body))).toEqual(['query a', 'query b'])
  })
})

test("a client's write is followed by one miss and then by hits", async ({ start, origin }) => {
  const app = await start(everything('forceTtl({ ttlSeconds: 600 })'))
  origin.on('/orders', { status: 201, headers: { 'content-location': '/cart' } })
  await app.fetch('/cart')
  await app.fetch('/orders', post)
  for (let read = 0; read < 3; read++) await app.fetch('/orders')
  for (let read = 0; read < 3; read++) await app.fetch('/cart')
  expect([reads(origin, '/cart'), reads(origin, '/orders')]).toEqual([2, 1])
  expect((await app.sequences(8))[1]).toEqual(['callStart', 'callEnd'])
})

test('what is read behind a plain write is validated, until the fence has fallen', async ({
  start,
  origin,
}) => {
  const app = await start(everything('cacheFirst()'))
  await app.plain('/cart', post)
  origin.reply(cacheable('cart', 'max-age=600', { etag: '"1"' }), { status: 304 })
  const sources = []
  for (let read = 0; read < 4; read++) {
    if (read === 2) await shiftClock(app, 31)
    sources.push((await app.fetch('/cart')).info.source)
  }
  expect(sources).toEqual(['network', 'revalidated', 'revalidated', 'cache'])
})

test('a write that fails on the network is sent once, and leaves its fence', async ({ start, origin }) => {
  const app = await start(everything('cacheFirst()'))
  origin.reply(networkError, { body: 'before' }, { body: 'after' })
  await expect(app.fetch('/cart', post)).rejects.toMatchObject({ name: 'TypeError' })
  expect([await app.text('/cart'), await app.text('/cart')]).toEqual(['before', 'after'])
  expect((await app.sequences(3))[0]).toEqual(['callStart', 'callFailed'])
})

const writeHundreds = app =>
  app.run(() =>
    Promise.all(
      Array.from({ length: 400 }, (_, n) => fetch(`/log/${n}`, { method: 'PUT' }).then(r => r.text())),
    ),
  )

test('hundreds of writes elsewhere leave the cache working', async ({ start }) => {
  const app = await start(everything('cacheFirst()', 'public: true'))
  const begunAt = Date.now()
  await writeHundreds(app)
  // Each write makes a cache for a moment. On a busy machine, storage is too slow to be used until they have gone.
  await expect.poll(() => app.run(async () => (await caches.keys()).length)).toBeLessThan(5)
  // However long that took, the writes must still be pending.
  await shiftClock(app, (begunAt - Date.now()) / 1000)
  const first = await app.fetch('/a')
  const { source, reason } = (await app.fetch('/a')).info
  expect(source, `${first.info.reason}, and then ${reason}`).toBe('cache')
})

test('a personal answer is reused again once the page has told of the end of them all', async ({ start }) => {
  const app = await start(everything('cacheFirst()'))
  // So that no write ends by lapse of time: the uptime stands still, and no long timer fires.
  await app.inWorker(() => {
    const now = performance.now()
    const { setTimeout } = self
    performance.now = () => now
    self.setTimeout = (work, ms) => (ms >= 30_000 ? 0 : setTimeout(work, ms))
  })
  await writeHundreds(app)
  await expect.poll(async () => (await app.fetch('/a')).info.source).toBe('cache')
})

test('a query too large to digest succeeds uncached, and says so', async ({ start, origin }) => {
  const app = await start(everything('cacheFirst()', "writes: 'proxy', isQuery: () => true"))
  const send = () =>
    app.run(async () =>
      freshet.cacheInfo(await client.fetch('/q', { method: 'POST', body: 'q'.repeat(2 ** 20 + 1) })),
    )
  await send()
  expect((await send()).reason).toMatch(/more than 1048576 bytes/)
  expect(origin.count('/q')).toBe(2)
})

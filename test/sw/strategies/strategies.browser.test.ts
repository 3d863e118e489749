import { describe, entrances, expect, networkError, test } from '../../support/fixtures.js'
import { cacheable, everything, flush, shiftClock, storedPaths } from '../../support/scenes.js'

const HIT = ['callStart', 'cacheHit', 'callEnd']
const MISS = ['callStart', 'cacheMiss', 'callEnd']
const CONFIRMED = ['callStart', 'cacheConditionalHit', 'cacheHit', 'callEnd']
const CHANGED = ['callStart', 'cacheConditionalHit', 'cacheMiss', 'callEnd']

const tagged = (body, etag) => ({ headers: { etag }, body })

describe.each(entrances)('through %s fetch', entrance => {
  test('httpCache serves while fresh, then validates', async ({ start, origin }) => {
    const app = await start(everything('httpCache()'))
    const get = app.via(entrance)
    origin.sendDate = false
    origin.reply(cacheable('one', 'max-age=60', { etag: 'W/"7"' }), { status: 304 }, cacheable('two'))

    expect(await get('/a')).toMatchObject({ text: 'one', info: { source: 'network', networkStatus: 200 } })
    expect(await get('/a')).toMatchObject({ text: 'one', info: { source: 'cache', stale: false } })
    await shiftClock(app, 72)
    const confirmed = await get('/a')
    expect(confirmed).toMatchObject({
      status: 200,
      text: 'one',
      info: { source: 'revalidated', networkStatus: 304 },
    })
    expect(confirmed.info.reason).toMatch(/^stale: \d+ s old, max-age 60; validated by ETag; 304$/)
    expect((await get('/a')).info.source).toBe('cache')
    await shiftClock(app, 72)
    expect((await get('/a')).text).toBe('two')

    expect(origin.requests.map(({ headers }) => headers['if-none-match'])).toEqual([
      undefined,
      'W/"7"',
      'W/"7"',
    ])
    expect(await app.sequences(5)).toEqual([MISS, HIT, CONFIRMED, HIT, CHANGED])
  })

  test('cacheFirst asks once, and answers with the server stopped', async ({ start, origin }) => {
    const app = await start(everything('cacheFirst()'))
    await app.via(entrance)('/a')
    await origin.stop()
    for (let use = 0; use < 3; use++) {
      const hit = await app.via(entrance)('/a#part')
      expect(hit).toMatchObject({ text: '/a#1', url: `${origin.url}/a`, type: 'basic', redirected: false })
      expect(hit.headers['cache-status']).toMatch(/^Freshet; hit/)
      expect(hit.headers['server-timing']).toMatch(/^freshet;desc=cache;dur=/)
    }
    await expect(app.via(entrance)('/b')).rejects.toMatchObject({ name: 'TypeError' })
    expect(await app.sequences(5)).toEqual([MISS, HIT, HIT, HIT, ['callStart', 'cacheMiss', 'callFailed']])
  })

  test('cacheFirst stores neither a failure nor no-store, unless told to', async ({ start, origin }) => {
    const app = await start(`{ routes: [
      { match: '/told', strategy: cacheFirst({ ignoreNoStore: true }) },
      { match: '/:other', strategy: cacheFirst() },
    ] }`)
    origin.reply(cacheable('private', 'no-store'))
    origin.on('/missing', { status: 404 })
    for (const path of ['/told', '/secret', '/missing']) await app.via(entrance)(path)
    expect(await storedPaths(app)).toEqual(['/told'])
  })

  test('networkFirst falls back on a network error and a 5xx, never on a 4xx', async ({ start, origin }) => {
    const app = await start(everything('networkFirst()'))
    const get = app.via(entrance)
    origin.reply(
      tagged('one', '"1"'),
      tagged('two', '"2"'),
      networkError,
      { status: 503 },
      { status: 404, body: 'gone' },
    )
    expect((await get('/a')).text).toBe('one')
    expect((await get('/a')).text).toBe('two')
    expect(await get('/a')).toMatchObject({ text: 'two', info: { source: 'cache', stale: true } })
    expect(await get('/a')).toMatchObject({
      status: 200,
      text: 'two',
      info: { stale: true, networkStatus: 503 },
    })
    expect(await get('/a')).toMatchObject({ status: 404, text: 'gone' })
    expect(origin.count('/a')).toBe(5)
    expect(await storedPaths(app)).toEqual([])
    expect(await app.sequences(5)).toEqual([MISS, CHANGED, CONFIRMED, CONFIRMED, CHANGED])
  })

  test('networkFirst stands in for a slow server, whose late answer is stored', async ({ start, origin }) => {
    const app = await start(everything('networkFirst({ timeoutMs: 50 })'))
    await app.via(entrance)('/a')
    const slow = origin.hold('/a')
    expect(await app.via(entrance)('/a')).toMatchObject({ text: '/a#1', info: { stale: true } })
    await slow.release({ body: 'late' })
    await expect.poll(() => app.events('cacheUpdated')).toHaveLength(1)
    await origin.stop()
    expect((await app.via(entrance)('/a')).text).toBe('late')
  })

  test('revalidate asks every time, even while fresh, and fails offline', async ({ start, origin }) => {
    const app = await start(everything('revalidate()'))
    origin.reply(cacheable('one', 'max-age=600', { etag: '"1"' }), {
      status: 304,
      headers: { 'x-seen': 'again' },
    })
    await app.via(entrance)('/a')
    expect(await app.via(entrance)('/a')).toMatchObject({ text: 'one', headers: { 'x-seen': 'again' } })
    expect(origin.requests[1].headers['if-none-match']).toBe('"1"')
    await origin.stop()
    await expect(app.via(entrance)('/a')).rejects.toMatchObject({ name: 'TypeError' })
    expect(await app.sequences(3)).toEqual([
      MISS,
      CONFIRMED,
      ['callStart', 'cacheConditionalHit', 'callFailed'],
    ])
  })

  test('staleWhileRevalidate tells every tab of new content, and of nothing else', async ({
    start,
    origin,
  }) => {
    const app = await start(everything('staleWhileRevalidate()'))
    const other = await app.newTab()
    const get = app.via(entrance)
    origin.sendDate = false
    origin.reply({ body: 'one' }, { body: 'one' }, { body: 'two' })
    await get('/a')
    // Each call refreshes, or joins the refresh before it, until the third reply has come.
    await expect.poll(async () => (await get('/a')).text).toBe('two')
    await flush(app)
    for (const tab of [app, other]) {
      await expect.poll(() => tab.events('cacheUpdated')).toMatchObject([{ url: `${origin.url}/a` }])
    }
  })

  test('forceTtl overrides no-store, and hits never extend it', async ({ start, origin }) => {
    const app = await start(everything('forceTtl({ ttlSeconds: 6000 })'))
    origin.reply(cacheable('one', 'no-store', { age: '99999' }), cacheable('two', 'no-store'))
    const seen = []
    for (let read = 0; read < 7; read++) {
      seen.push((await app.via(entrance)('/a')).text)
      await shiftClock(app, 1000)
    }
    expect(seen).toEqual([...Array(6).fill('one'), 'two'])
    expect(origin.count('/a')).toBe(2)
  })

  test('networkOnly always asks, and stores nothing', async ({ start, origin }) => {
    const app = await start(everything('networkOnly()'))
    origin.reply(cacheable('one'), cacheable('two'))
    expect((await app.via(entrance)('/a')).text).toBe('one')
    expect((await app.via(entrance)('/a')).text).toBe('two')
    expect(await storedPaths(app)).toEqual([])
    expect(await app.sequences(2)).toEqual([MISS, MISS])
  })

  test('cacheOnly gives an empty 504 until a reload has filled it', async ({ start, origin }) => {
    const app = await start(everything('cacheOnly()'))
    expect(await app.via(entrance)('/a')).toMatchObject({ status: 504, text: '' })
    expect(origin.count()).toBe(0)
    await app.via(entrance)('/a', { cache: 'reload' })
    expect((await app.via(entrance)('/a')).text).toBe('/a#1')
    expect(await app.sequences(3)).toEqual([['callStart', 'satisfactionFailure', 'callEnd'], MISS, HIT])
  })

  test('a response that shouldCache refuses is delivered, and the earlier one stays', async ({
    start,
    origin,
  }) => {
    const app = await start(everything('networkFirst({ shouldCache: async r => (await r.json()).ok })'))
    origin.reply({ body: '{"ok":true}' }, { body: '{"ok":false}' }, { body: 'not JSON' }, networkError)
    const texts = []
    for (let call = 0; call < 4; call++) texts.push((await app.via(entrance)('/a')).text)
    expect(texts).toEqual(['{"ok":true}', '{"ok":false}', 'not JSON', '{"ok":true}'])
  })
})

test('an expired entry stands in for a failure only with staleIfError', async ({ start, origin }) => {
  const app = await start(`{ routes: [
    { match: '/strict', strategy: cacheFirst({ maxAgeSeconds: 60 }) },
    { match: '/lenient', strategy: forceTtl({ ttlSeconds: 60, staleIfError: true }) },
  ] }`)
  await app.fetch('/strict')
  await app.fetch('/lenient')
  await shiftClock(app, 61)
  await origin.stop()
  await expect(app.fetch('/strict')).rejects.toMatchObject({ name: 'TypeError' })
  expect(await app.fetch('/lenient')).toMatchObject({ text: '/lenient#1', info: { stale: true } })
})

test('forceTtlSeconds needs no route, and does not leak no-store to other calls', async ({
  start,
  origin,
}) => {
  const app = await start(`{ routes: [{ match: '/routed', strategy: cacheFirst() }] }`)
  origin.reply(cacheable('one', 'no-store'), cacheable('two', 'no-store'), cacheable('three', 'no-store'))
  expect(await app.text('/rates', { forceTtlSeconds: 60 })).toBe('one')
  expect(await app.text('/rates', { forceTtlSeconds: 60 })).toBe('one')
  expect(await app.text('/routed', { forceTtlSeconds: 60 })).toBe('two')
  expect(await app.text('/routed')).toBe('three')
})

test("a user's own strategy runs on the same path, and its faults fail no request", async ({ start }) => {
  const app = await start(
    everything(`{ name: 'mine', decide: stored => {
      if (stored.url.endsWith('/broken')) throw new Error('my bug')
      return { action: 'serve', reason: 'because I say so' }
    } }`),
  )
  for (const path of ['/a', '/broken']) await app.fetch(path)
  expect(await app.fetch('/a')).toMatchObject({ text: '/a#1', info: { reason: 'because I say so' } })
  expect(await app.text('/broken')).toBe('/broken#2')
  await expect.poll(() => app.events('cacheError')).toMatchObject([{ reason: 'my bug' }])
})

import { describe, entrances, expect, networkError, test } from '../../support/fixtures.js'
import { cacheable, everything, shiftClock, storedPaths } from '../../support/scenes.js'

const saying = directives => ({ headers: { 'cache-control': directives } })

describe.each(entrances)('HTTP through %s fetch', entrance => {
  test('every cache mode', async ({ start, origin }) => {
    const app = await start(everything('httpCache()'))
    origin.reply((_, response) => response.setHeader('cache-control', 'max-age=60').end(`${origin.count()}`))
    const get = async cache => {
      const { status, text } = await app.via(entrance)('/a', { cache, mode: 'same-origin' })
      return text || status
    }
    const answers = []
    for (const mode of [
      'only-if-cached',
      'default',
      'default',
      'no-store',
      'default',
      'reload',
      'default',
      'no-cache',
    ])
      answers.push(await get(mode))
    await shiftClock(app, 100)
    for (const mode of ['force-cache', 'only-if-cached', 'default']) answers.push(await get(mode))
    expect(answers).toEqual([504, '1', '1', '2', '1', '3', '3', '4', '4', '4', '5'])
  })

  test("the request's own directives", async ({ start, origin }) => {
    const app = await start(everything('httpCache()'))
    origin.sendDate = false
    origin.reply(cacheable('a', 'max-age=600'))
    const source = async directives => {
      const { status, info } = await app.via(entrance)('/a', saying(directives))
      return status === 504 ? status : info.source
    }
    expect(await source('only-if-cached')).toBe(504)
    await app.fetch('/a')
    await shiftClock(app, 700)
    expect(await source('only-if-cached')).toBe(504)
    expect(await source('only-if-cached, max-stale=200')).toBe('cache')
    expect(await source('max-stale=50')).toBe('network')
    expect(await source('min-fresh=100')).toBe('cache')
    expect(await source('min-fresh=700')).toBe('network')
    expect(await source('max-age=0')).toBe('network')
    expect(await source('no-cache')).toBe('network')
  })

  test('stale is served when the server is unreachable, unless that is prohibited', async ({
    start,
    origin,
  }) => {
    const app = await start(everything('httpCache()'))
    const get = app.via(entrance)
    origin.on('/plain', cacheable('a', 'max-age=0'), networkError, { status: 503 })
    origin.on('/strict', cacheable('a', 'max-age=0, must-revalidate'), networkError)
    origin.on('/lenient', cacheable('a', 'max-age=0, stale-if-error=600'), { status: 503 })
    origin.on('/behind', cacheable('a', 'max-age=0, stale-while-revalidate=600'), cacheable('b'))
    for (const path of ['/plain', '/strict', '/lenient', '/behind']) await get(path)
    expect(await get('/plain')).toMatchObject({ text: 'a', info: { stale: true } })
    expect((await get('/plain')).status).toBe(503)
    await expect(get('/strict')).rejects.toThrow()
    expect(await get('/lenient')).toMatchObject({ status: 200, info: { stale: true, networkStatus: 503 } })
    expect(await get('/behind')).toMatchObject({ text: 'a', info: { stale: true } })
    await expect.poll(async () => (await get('/behind')).text).toBe('b')
  })

  test('a 304 that matches nothing stored is passed through', async ({ start, origin }) => {
    const app = await start(everything('httpCache()'))
    origin.reply({ status: 304 })
    expect((await app.via(entrance)('/a', { headers: { 'if-none-match': '"0"' } })).status).toBe(304)
    expect(await storedPaths(app)).toEqual([])
  })

  test('HEAD is answered from a stored GET, and can show that it is outdated', async ({ start, origin }) => {
    const app = await start(everything('httpCache()'))
    const get = app.via(entrance)
    origin.reply(cacheable('body', 'max-age=60', { etag: '"1"' }), { headers: { etag: '"2"' } })
    await get('/a')
    expect(await get('/a', { method: 'HEAD' })).toMatchObject({
      status: 200,
      text: '',
      headers: { etag: '"1"' },
    })
    expect(origin.count()).toBe(1)
    await get('/a', { method: 'HEAD', cache: 'no-cache' })
    expect(await storedPaths(app)).toEqual([])
  })

  test('ranges come from a whole stored body, and a 206 is never stored', async ({ start, origin }) => {
    const app = await start(everything('httpCache()'))
    const get = (range, more = {}) => app.via(entrance)('/a', { headers: { range, ...more } })
    origin.reply(
      { status: 206, ...cacheable('01', 'max-age=60', { 'content-range': 'bytes 0-1/10' }) },
      cacheable('0123456789', 'max-age=60', { etag: '"1"' }),
    )
    expect(await get('bytes=0-1')).toMatchObject({ status: 206, text: '01' })
    expect((await app.via(entrance)('/a')).text).toBe('0123456789')
    expect(await get('bytes=2-4')).toMatchObject({
      status: 206,
      text: '234',
      headers: { 'content-range': 'bytes 2-4/10', 'content-length': '3' },
    })
    expect((await get('bytes=-2', { 'if-range': '"1"' })).text).toBe('89')
    expect(await get('bytes=-2', { 'if-range': '"0"' })).toMatchObject({ status: 200, text: '0123456789' })
    expect(await get('bytes=10-')).toMatchObject({ status: 416, headers: { 'content-range': 'bytes */10' } })
    expect(origin.count()).toBe(2)
  })
})

test('a response with no Date still expires when the clock jumps back a year', async ({ start, origin }) => {
  const app = await start(
    `{ routes: [{ match: '/http', strategy: httpCache() }, { match: '/ttl', strategy: forceTtl({ ttlSeconds: 60 }) }] }`,
  )
  origin.sendDate = false
  origin.reply(cacheable('a', 'max-age=60'))
  const sources = () => Promise.all(['/http', '/ttl'].map(async path => (await app.plain(path)).info.source))
  await sources()
  await shiftClock(app, -365 * 86_400)
  expect(await sources()).toEqual(['network', 'network'])
  expect(await sources()).toEqual(['cache', 'cache'])
  await shiftClock(app, 61)
  expect(await sources()).toEqual(['network', 'network'])
})

test('only-if-cached throws nothing in a mode other than same-origin', async ({ start }) => {
  const app = await start(everything('cacheFirst()'))
  await app.fetch('/a')
  expect(await app.text('/a', { cache: 'only-if-cached', mode: 'cors' })).toBe('/a#1')
  // No constructor makes the request that browser tools send.
  const statuses = await app.inWorker(() =>
    Promise.all(
      ['/a', '/b'].map(async path => {
        const request = Object.defineProperty(new Request(path, { mode: 'no-cors' }), 'cache', {
          value: 'only-if-cached',
        })
        return (await worker.handle({ request, clientId: '', waitUntil() {} })).status
      }),
    ),
  )
  expect(statuses).toEqual([200, 504])
})

test('a change of Vary leaves no older entry to come back', async ({ start, origin }) => {
  const app = await start(everything('revalidate()'))
  origin.reply({ body: 'one' }, { headers: { vary: 'x-a' }, body: 'two' })
  await app.fetch('/a', { headers: { 'x-a': '1' } })
  await app.fetch('/a', { headers: { 'x-a': '1' } })
  expect(await storedPaths(app)).toEqual(['/a'])
  expect((await app.fetch('/a', { cache: 'only-if-cached' })).status).toBe(504)
})

test("a client's own condition is answered from a fresh entry", async ({ start, origin }) => {
  const app = await start(everything('httpCache()'))
  origin.reply(cacheable('body', 'max-age=60', { etag: '"1"' }))
  await app.fetch('/a')
  expect((await app.fetch('/a', { headers: { 'if-none-match': '"0", W/"1"' } })).status).toBe(304)
  expect(await app.text('/a', { headers: { 'if-none-match': '"0"' } })).toBe('body')
  expect(origin.count()).toBe(1)
})

import { createHash } from 'node:crypto'
import { describe, entrances, expect, networkError, test } from '../../support/fixtures.js'
import { cacheable, everything, shiftClock, storedPaths } from '../../support/scenes.js'
import { sharingWorker } from '../../support/shared-worker.js'

const sharedTest = sharingWorker(everything('cacheFirst()'))

const LONG_AGO = 'Mon, 01 Jan 2001 00:00:00 GMT'
const CORS = { 'access-control-allow-origin': '*' }
const JAVASCRIPT = { 'content-type': 'text/javascript' }
const routeTo = (origin, strategy) => `{ routes: [{ match: '${origin.url}/*', strategy: ${strategy} }] }`

/** A server that compares dates, and so says 304 to any date after `LONG_AGO`. */
const oldFile = (request, response) => {
  const status = request.headers['if-modified-since'] ? 304 : 200
  response.writeHead(status, { 'last-modified': LONG_AGO }).end('the item')
}

describe.each(entrances)('through %s fetch', entrance => {
  test.for([
    ['a 404', { status: 404 }],
    [
      'a 404 with a date of its own',
      { status: 404, headers: { 'last-modified': 'Mon, 01 Jan 2024 00:00:00 GMT' } },
    ],
    ['a stand-in with no validator', { status: 200 }],
  ])('%s is not renewed once an older file has taken its place', async ([, first], { start, origin }) => {
    const app = await start(everything('httpCache()'))
    origin.reply({ ...first, headers: { ...first.headers, 'cache-control': 'max-age=1' } }, oldFile)
    await app.via(entrance)('/item')
    await shiftClock(app, 5)
    expect(await app.via(entrance)('/item')).toMatchObject({ status: 200, text: 'the item' })
  })

  test('a response that says no-store is not used unasked after its forced TTL', async ({
    start,
    origin,
  }) => {
    const app = await start(everything('forceTtl({ ttlSeconds: 60 })'))
    origin.reply(
      cacheable('first', 'no-store'),
      cacheable('second', 'no-store'),
      cacheable('third', 'no-store'),
    )
    const read = init => app.via(entrance)('/a', init)
    await read()
    expect((await read({ cache: 'force-cache' })).text).toBe('first')
    await shiftClock(app, 100)
    expect((await read({ cache: 'only-if-cached', mode: 'same-origin' })).status).toBe(504)
    expect((await read({ cache: 'force-cache' })).text).toBe('second')
    await shiftClock(app, 100)
    expect((await read({ headers: { 'cache-control': 'max-stale' } })).text).toBe('third')
  })

  sharedTest.for(['', 'items=', 'bytes='])(
    'each page of an API that takes "Range: %s0-9" has its own rows',
    async (unit, { app, origin, path }) => {
      origin.reply(({ headers }, response) => {
        const rows = headers.range?.replace(unit, '') ?? '0-99'
        response.writeHead(200, { 'content-range': `${rows}/*` }).end(`rows ${rows}`)
      })
      for (const rows of ['0-9', '10-19', undefined, '0-9', undefined]) {
        const { text } = await app.via(entrance)(path, { headers: rows ? { range: unit + rows } : {} })
        expect(text).toBe(`rows ${rows ?? '0-99'}`)
      }
      expect(origin.count()).toBe(4)
    },
  )

  describe('a redirect to a sign-in page without CORS is not taken for being offline', () => {
    const toSignIn = otherOrigin => ({ status: 302, headers: { location: `${otherOrigin.url}/sign-in` } })

    test.for(['networkFirst()', 'httpCache()'])(
      'under %s',
      async (strategy, { start, origin, otherOrigin }) => {
        const app = await start(everything(strategy, "fallback: () => new Response('offline')"))
        origin.reply(cacheable('private', 'max-age=0'), toSignIn(otherOrigin))
        await app.via(entrance)('/me')
        await expect(app.via(entrance)('/me')).rejects.toThrow()
        await origin.stop()
        expect((await app.via(entrance)('/me')).text).toBe('offline')
      },
    )

    test('if the stored response has no validator', async ({ start, origin, otherOrigin }) => {
      const app = await start(everything('networkFirst()'))
      origin.sendDate = false
      origin.reply({ body: 'private' }, toSignIn(otherOrigin))
      await app.via(entrance)('/me')
      await expect(app.via(entrance)('/me')).rejects.toThrow()
    })

    test('if the stored response came by a redirect too', async ({ start, origin, otherOrigin }) => {
      const app = await start(everything('networkFirst()'))
      origin.on('/me', { status: 302, headers: { location: '/users/7' } }, toSignIn(otherOrigin))
      await app.via(entrance)('/me')
      await expect(app.via(entrance)('/me')).rejects.toThrow()
    })

    test('behind a stale answer', async ({ start, origin, otherOrigin }) => {
      const app = await start(everything('staleWhileRevalidate()'))
      origin.reply({ body: 'private' }, toSignIn(otherOrigin))
      await app.via(entrance)('/me')
      await app.via(entrance)('/me')
      await expect.poll(() => storedPaths(app)).toEqual([])
    })
  })

  test("nor is another origin's denial without CORS, though its outage is", async ({
    start,
    otherOrigin,
  }) => {
    const app = await start(routeTo(otherOrigin, 'networkFirst()'))
    const read = () => app.via(entrance)(`${otherOrigin.url}/me`)
    otherOrigin.on('/me', { headers: CORS, body: 'private' }, networkError)
    await read()
    expect((await read()).text).toBe('private')
    otherOrigin.on('/me', { status: 401 })
    await expect(read()).rejects.toThrow()
  })

  test('a redirect that the request forbids is not taken for being offline', async ({ start, origin }) => {
    const app = await start(everything('networkFirst()'))
    origin.on('/me', { body: 'private' }, { status: 302, headers: { location: '/sign-in' } })
    await app.via(entrance)('/me')
    await expect(app.via(entrance)('/me', { redirect: 'error' })).rejects.toThrow()
  })

  test("another origin's response is not given to a same-origin request", async ({ start, otherOrigin }) => {
    const app = await start(routeTo(otherOrigin, 'cacheFirst()'))
    otherOrigin.reply({ headers: CORS })
    await app.via(entrance)(`${otherOrigin.url}/a`)
    await expect(app.via(entrance)(`${otherOrigin.url}/a`, { mode: 'same-origin' })).rejects.toThrow()
  })

  sharedTest('a stored body that fails the integrity check is a miss', async ({ app, origin, path }) => {
    const hash = (name, text) => `${name}-${createHash(name).update(text).digest('base64')}`
    origin.reply({ body: 'old' }, { body: 'new' })
    await app.via(entrance)(path)
    // Only the strongest algorithm counts.
    const integrity = `${hash('sha256', 'old')} ${hash('sha384', 'other')} ${hash('sha384', 'new')}`
    for (let read = 0; read < 2; read++)
      expect((await app.via(entrance)(path, { integrity })).text).toBe('new')
    expect(origin.count()).toBe(2)
  })
})

/** Each load is in a frame of its own, as a page loads a module only once. */
const loadInFrame = (app, tag, properties) =>
  app.run(
    async (tag, properties) => {
      const frame = Object.assign(document.createElement('iframe'), { src: '/__app/frame' })
      await new Promise(onload => document.body.append(Object.assign(frame, { onload })))
      const element = Object.assign(frame.contentDocument.createElement(tag), properties)
      const loaded = new Promise(resolve => (element.onload = element.onerror = resolve))
      frame.contentDocument.head.append(element)
      return (await loaded).type
    },
    tag,
    properties,
  )
const FRAME = { headers: { 'content-type': 'text/html' }, body: '<!doctype html>' }

test("a module still loads after a 304 with the server's default Content-Type", async ({ start, origin }) => {
  const app = await start(everything('revalidate()'))
  origin.serve('/__app/frame', FRAME)
  origin.reply(cacheable('export {}', 'no-cache', { ...JAVASCRIPT, etag: '"1"' }), {
    status: 304,
    headers: { 'content-type': 'text/html' },
  })
  await app.fetch('/a.js')
  expect(await loadInFrame(app, 'script', { type: 'module', src: '/a.js' })).toBe('load')
  expect((await app.fetch('/a.js')).headers['content-type']).toBe('text/javascript')
})

test.for([
  ['module', 'script', { type: 'module', src: '/a' }, JAVASCRIPT],
  ['script', 'script', { src: '/a' }, JAVASCRIPT],
  ['style sheet', 'link', { rel: 'stylesheet', href: '/a' }, { 'content-type': 'text/css' }],
])(
  'a stored page that the browser would refuse as a %s is a miss',
  async ([, tag, properties, headers], { start, origin }) => {
    const app = await start(everything('cacheFirst()'))
    origin.serve('/__app/frame', FRAME)
    const page = {
      headers: { 'content-type': 'text/html', 'x-content-type-options': 'nosniff' },
      body: '<p>',
    }
    origin.reply(page, { headers, body: '/**/' })
    await app.fetch('/a')
    expect(await loadInFrame(app, tag, properties)).toBe('load')
    expect(origin.count()).toBe(2)
  },
)

test('the Back button does not show a no-store page after its forced TTL', async ({ start, origin }) => {
  const app = await start(everything('forceTtl({ ttlSeconds: 60 })'))
  const page = text => cacheable(`<script>parent.shown = '${text}'</script>`, 'no-store', FRAME.headers)
  origin.on('/a', page('old'), page('new'))
  origin.on('/b', page('other'))
  const shows = text => expect.poll(() => app.run(() => self.shown)).toBe(text)
  await app.run(() => {
    self.frame = Object.assign(document.createElement('iframe'), { src: '/a' })
    return new Promise(onload => document.body.append(Object.assign(frame, { onload }))).then(() => {})
  })
  await app.run(() => frame.contentWindow.location.assign('/b'))
  await shows('other')
  await shiftClock(app, 100)
  await app.run(() => frame.contentWindow.history.back())
  await shows('new')
})

sharedTest('a 304 from the store does not describe the stored body', async ({ app, origin, path }) => {
  origin.reply({ headers: { etag: '"1"', 'content-length': '4' }, body: 'text' })
  await app.fetch(path)
  const { status, headers, info } = await app.fetch(path, { headers: { 'if-none-match': '"1"' } })
  expect([status, info.source, headers.etag, headers['content-length']]).toEqual([
    304,
    'cache',
    '"1"',
    undefined,
  ])
})

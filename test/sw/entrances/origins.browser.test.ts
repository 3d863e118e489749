import { describe, entrances, expect, test } from '../../support/fixtures.js'
import { cacheable, entries, storedPaths, showsRedirect } from '../../support/scenes.js'

const CORS = { 'access-control-allow-origin': '*' }
const PIXEL = Buffer.from('R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7', 'base64')
const routeFor = (origin, rest) => `{ routes: [{ match: '${origin.url}/*', ${rest} }] }`

const loadImages = (app, urls) =>
  app.run(
    urls =>
      Promise.all(
        urls.map(
          src =>
            new Promise((onload, onerror) =>
              document.body.append(Object.assign(new Image(), { onload, onerror, src })),
            ),
        ),
      ).then(() => true),
    urls,
  )

describe.each(entrances)('another origin through %s fetch', entrance => {
  test('is cached, and validated by the browser with no preflight', async ({ start, otherOrigin }) => {
    const app = await start(routeFor(otherOrigin, 'strategy: httpCache()'))
    const url = `${otherOrigin.url}/a`
    otherOrigin.reply(
      cacheable('far', 'max-age=60', {
        ...CORS,
        etag: '"1"',
        'x-shown': 'yes',
        'access-control-expose-headers': 'x-shown, etag',
      }),
    )
    await app.via(entrance)(url)
    expect(await app.via(entrance)(url)).toMatchObject({
      text: 'far',
      url,
      headers: { 'x-shown': 'yes' },
      info: { source: 'cache' },
    })
    expect((await app.via(entrance)(url, { cache: 'no-cache' })).text).toBe('far')
    expect(otherOrigin.requests.map(({ method }) => method)).toEqual(['GET', 'GET'])
  })

  test('whose Vary is hidden varies on every header that the app sets', async ({ start, otherOrigin }) => {
    const app = await start(routeFor(otherOrigin, 'strategy: cacheFirst()'))
    otherOrigin.reply(({ headers }, response) =>
      response.writeHead(200, { ...CORS, vary: 'accept' }).end(headers.accept),
    )
    for (const accept of ['text/csv', 'text/plain', 'text/csv']) {
      expect((await app.via(entrance)(`${otherOrigin.url}/a`, { headers: { accept } })).text).toBe(accept)
    }
    expect(otherOrigin.count()).toBe(2)
  })

  test('is reached by a redirect from a stale same-origin entry', async ({ start, origin, otherOrigin }) => {
    const app = await start(`{ routes: [{ match: '/a', strategy: revalidate() }] }`)
    origin.reply(
      { headers: { etag: '"1"' }, body: 'near' },
      { status: 302, headers: { location: `${otherOrigin.url}/b` } },
    )
    otherOrigin.reply({ headers: CORS, body: 'far' })
    await app.via(entrance)('/a')
    expect(await app.via(entrance)('/a')).toMatchObject({
      text: 'far',
      url: `${otherOrigin.url}/b`,
      redirected: showsRedirect(entrance),
    })
    expect(otherOrigin.requests).toMatchObject([{ method: 'GET' }])
    expect(otherOrigin.requests[0].headers).not.toHaveProperty('if-none-match')
  })
})

test('200 images without CORS are not stored', async ({ start, otherOrigin }) => {
  const app = await start(routeFor(otherOrigin, 'strategy: cacheFirst()'))
  otherOrigin.reply({ headers: { 'content-type': 'image/gif' }, body: PIXEL })
  await loadImages(
    app,
    Array.from({ length: 200 }, (_, n) => `${otherOrigin.url}/${n}.gif`),
  )
  expect(await storedPaths(app)).toEqual([])
})

test('a route that opts in pays 7 MiB for each, and never gives one to a CORS request', async ({
  start,
  otherOrigin,
}) => {
  const app = await start(
    routeFor(otherOrigin, 'strategy: cacheFirst(), cacheOpaque: true, maxBytes: 15 * 2 ** 20'),
  )
  otherOrigin.reply({ headers: { 'content-type': 'image/gif', 'cache-control': 'no-store' }, body: PIXEL })
  const urls = [1, 2, 3].map(n => `${otherOrigin.url}/${n}.gif`)
  for (const url of urls) {
    await loadImages(app, [url])
    await expect.poll(async () => (await entries(app)).at(-1)?.url).toBe(url)
  }
  expect(await entries(app)).toMatchObject(Array(2).fill({ bodyBytes: 7 * 2 ** 20, variant: 'opaque' }))

  otherOrigin.reply({
    headers: {
      'access-control-allow-origin': await app.run(() => origin),
      'access-control-allow-credentials': 'true',
      'cache-control': 'no-store',
    },
    body: 'readable',
  })
  expect(await app.plain(urls[2], { credentials: 'include' })).toMatchObject({
    status: 200,
    text: 'readable',
  })
  await otherOrigin.stop()
  expect(await loadImages(await app.newTab(), [urls[1]])).toBe(true)
})

test('a same-origin script is validated with its ETag', async ({ start, origin }) => {
  const app = await start(`{ routes: [{ match: '/a.js', strategy: revalidate() }] }`)
  origin.reply({ headers: { etag: '"1"' }, body: 'code' }, { status: 304 })
  await app.plain('/a.js', { mode: 'no-cors' })
  expect(await app.plain('/a.js', { mode: 'no-cors' })).toMatchObject({
    text: 'code',
    info: { source: 'revalidated' },
  })
  expect(origin.requests[1].headers).toMatchObject({
    'if-none-match': '"1"',
    referer: `${origin.url}/__app/`,
  })
})

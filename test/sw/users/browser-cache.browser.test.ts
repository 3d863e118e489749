import { describe, engine, expect, test } from '../../support/fixtures.js'
import { everything, storedPaths } from '../../support/scenes.js'
import { become, enter, inFrame, serveUsers, setCookie, userOf } from './accounts.js'

const LONG_AGO = 'Mon, 01 Jan 2024 00:00:00 GMT'
/** Under automation WebKit has no HTTP cache, and so never has an earlier user's copy. */
const hasBrowserCache = engine !== 'webkit'
const NO_BROWSER_CACHE = 'Under automation WebKit has no HTTP cache, so nothing could leak'

describe('a page that the browser has cached for one user', () => {
  test('is not what a link gives the next', async ({ start, origin, skip }) => {
    skip(!hasBrowserCache, NO_BROWSER_CACHE)
    const app = await start(everything('cacheFirst()'))
    serveUsers(origin, { 'cache-control': 'private, max-age=600' })
    for (const user of ['a', 'b', null, 'a']) {
      await become(app, user)
      expect(await inFrame(app, { path: '/home' })).toBe(user ?? 'nobody')
    }
  })

  test('is not stored for the next, if a typed address brings it up', async ({ start, origin }) => {
    const app = await start(everything('cacheFirst()'), { listen: false })
    const date = new Date(Date.now() - 60_000).toUTCString()
    origin.on(
      '/home',
      { headers: { 'cache-control': 'private, max-age=600', date }, body: 'a' },
      { headers: { 'cache-control': 'no-cache' }, body: 'b' },
    )
    await app.newTab('/home')
    await become(app, 'b')
    await app.newTab('/home')
    expect(await storedPaths(app)).toEqual(hasBrowserCache ? [] : ['/home'])
    expect(await app.text('/home')).toBe('b')
  })

  test.for(['no-store', 'no-cache', 'private, max-age=0', 'public, max-age=600'])(
    'cannot be one that says %s, which is asked for once',
    async (cacheControl, { start, origin }) => {
      const app = await start(everything('forceTtl({ ttlSeconds: 600 })'))
      serveUsers(origin, { 'cache-control': cacheControl })
      await become(app, 'a')
      await inFrame(app, { path: '/home' })
      expect(origin.count()).toBe(1)
      expect(await storedPaths(app)).toEqual(['/home'])
    },
  )
})

describe('another origin that validates by date', () => {
  function serveByDate(api, page, nameOf) {
    api.reply((request, response) => {
      const headers = {
        'access-control-allow-origin': page.url,
        'access-control-allow-credentials': 'true',
        'access-control-allow-headers': 'authorization',
        'cache-control': 'private, max-age=0',
        'last-modified': LONG_AGO,
      }
      if (request.headers['if-modified-since']) response.writeHead(304, headers).end()
      else response.writeHead(200, headers).end(nameOf(request))
    })
    return `{ routes: [{ match: '${api.url}/*', strategy: networkFirst() }] }`
  }

  test("does not confirm one partition's copy for another", async ({ start, origin, otherOrigin }) => {
    const app = await start(serveByDate(otherOrigin, origin, userOf))
    const read = () => app.text(`${otherOrigin.url}/me`, { credentials: 'include' })
    for (const user of ['a', 'b', 'a']) {
      await become(app, user)
      expect([await read(), await read()]).toEqual([user, user])
    }
    expect(otherOrigin.requests.at(-1).status).toBe(hasBrowserCache ? 304 : 200)
  })

  test("does not confirm one token's copy for another", async ({ start, origin, otherOrigin, skip }) => {
    skip(!hasBrowserCache, NO_BROWSER_CACHE)
    const app = await start(serveByDate(otherOrigin, origin, ({ headers }) => headers.authorization))
    for (const authorization of ['a', 'b', 'a'])
      expect(await app.text(`${otherOrigin.url}/me`, { headers: { authorization } })).toBe(authorization)
  })
})

test("an opaque response is not taken from the browser's copy for another user", async ({
  start,
  otherOrigin,
  skip,
}) => {
  skip(!hasBrowserCache, NO_BROWSER_CACHE)
  const app = await start(
    `{ routes: [{ match: '${otherOrigin.url}/*', strategy: cacheFirst(), cacheOpaque: true }] }`,
  )
  serveUsers(otherOrigin, { 'cache-control': 'private, max-age=600', 'content-type': 'image/png' })
  for (const user of ['a', 'b']) {
    await setCookie(app, user)
    await enter(app, user)
    await app.plain(`${otherOrigin.url}/avatar`, { mode: 'no-cors', credentials: 'include' })
  }
  expect(otherOrigin.requests.map(userOf)).toEqual(['a', 'b'])
})

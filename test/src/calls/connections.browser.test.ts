import { expect, test } from '../../support/fixtures.js'
import { everything } from '../../support/scenes.js'
import { NO_ROUTES, withClient } from './in-page.js'

test('callEnd has the network’s figures for a miss, and none for a hit', async ({ start }) => {
  const app = await start(everything('cacheFirst()'))
  for (const url of ['/a', '/b', '/c', '/a']) await app.text(url)
  await app.sequences(4)
  const figure = expect.toSatisfy(ms => ms >= 0)
  const timing = { dnsMs: figure, connectMs: figure, tlsMs: 0, firstByteMs: figure, protocol: 'http/1.1' }
  expect((await app.events('callEnd')).map(event => event.timing)).toEqual([
    timing,
    timing,
    timing,
    undefined,
  ])
})

test('credentials and redirect options work as in fetch, and as a derived client’s defaults', async ({
  start,
  origin,
}) => {
  const app = await start(NO_ROUTES, withClient())
  origin.on('/old', { status: 302, headers: { location: '/new' } })
  const result = await app.run(async () => {
    document.cookie = 'id=1; path=/'
    const strict = freshet.deriveClient(client, { credentials: 'omit', redirect: 'error' })
    await client.fetch('/with')
    await strict.fetch('/without')
    return [
      await strict.fetch('/old').catch(failure),
      (await strict.fetch('/old', { redirect: 'follow' })).redirected,
    ]
  })
  expect(result).toEqual(['NetworkError', true])
  expect(origin.requests.slice(0, 2).map(({ headers }) => headers.cookie)).toEqual(['id=1', undefined])
})

test('preconnect leaves one hint for each origin and kind of connection', async ({
  start,
  origin,
  otherOrigin,
}) => {
  const app = await start(NO_ROUTES)
  const links = await app.run(other => {
    freshet.preconnect('/api')
    freshet.preconnect(`${other}/a`)
    freshet.preconnect(`${other}/b`)
    freshet.preconnect(other, { credentials: 'include' })
    return [...document.querySelectorAll('link[rel=preconnect]')].map(link => [link.href, link.crossOrigin])
  }, otherOrigin.url)
  expect(links).toEqual([
    [`${origin.url}/`, null],
    [`${otherOrigin.url}/`, 'anonymous'],
    [`${otherOrigin.url}/`, null],
  ])
  expect(otherOrigin.count()).toBe(0)
})

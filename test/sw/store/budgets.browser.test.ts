import { expect, test } from '../../support/fixtures.js'
import { countBodies, entries, everything, shiftClock, stats, storedPaths } from '../../support/scenes.js'

const sized = bytes => ({ body: 'x'.repeat(bytes) })

test('the least recently used entries go, and the total is exact', async ({ start, origin }) => {
  const app = await start(everything('cacheFirst()', '', 'maxBytes: 35_000'))
  origin.reply(sized(10_000))
  for (const path of ['/1', '/2', '/3', '/1', '/4']) await app.fetch(path)
  const stored = await entries(app)
  expect(await storedPaths(app)).toEqual(['/1', '/3', '/4'])
  for (const { id, bytes, headers } of stored)
    expect(bytes).toBe(10_000 + `${id}OK${headers.flat().join('')}`.length)
  expect(await stats(app)).toMatchObject({
    entries: 3,
    maxBytes: 35_000,
    bytes: stored.reduce((sum, { bytes }) => sum + bytes, 0),
  })
  expect(await countBodies(app)).toBe(3)
  await expect
    .poll(() => app.events('cacheEvicted'))
    .toMatchObject([{ url: `${origin.url}/2`, cause: 'budget' }])
})

test("a route's own budget keeps images from pushing out API data", async ({ start, origin }) => {
  const app = await start(`{ maxBytes: 50_000, routes: [
    { match: '/images/*', strategy: cacheFirst(), maxBytes: 25_000 },
    { match: '/few/*', strategy: cacheFirst(), maxEntries: 1 },
    { match: '/api', strategy: cacheFirst() },
  ] }`)
  origin.reply(sized(10_000))
  for (const path of ['/api', '/few/1', '/few/2', ...[1, 2, 3, 4, 5, 6].map(n => `/images/${n}`)])
    await app.fetch(path)
  expect(await storedPaths(app)).toEqual(['/api', '/few/2', '/images/5', '/images/6'])
  expect(await app.run(() => client.inspect.routes())).toMatchObject([
    { entries: 2, maxBytes: 25_000 },
    { entries: 1 },
    { entries: 1 },
  ])
})

test('an entry that goes unused for maxIdleSeconds is neither served nor kept', async ({ start }) => {
  const app = await start(everything('cacheFirst()', 'maxIdleSeconds: 1000'))
  for (const path of ['/used', '/idle', '/late']) await app.fetch(path)
  await shiftClock(app, 600)
  await app.fetch('/used')
  await shiftClock(app, 600)
  expect(await app.text('/late')).toBe('/late#2')
  expect(await storedPaths(app)).toEqual(['/late', '/used'])
})

test('delete takes a URL, a pattern or a RegExp, and every variant goes', async ({ start, origin }) => {
  const app = await start(everything('cacheFirst()'))
  origin.reply({ headers: { vary: 'x-v' }, body: 'a' })
  for (const path of [
    '/l',
    '/l?p=1',
    '/l?p=2',
    '/u/1',
    '/u/2',
    '/u/2/x',
    '/a.png',
    '/aXpng',
    '/wiki/A_(b)',
  ]) {
    for (const variant of ['1', '2']) await app.fetch(path, { headers: { 'x-v': variant } })
  }
  const counts = await app.run(async () => {
    const counts = []
    for (const match of [new URL('/l', location), '/l?p=1', '/u/:id', '/a.png', /wiki/])
      counts.push(await client.cache.delete(match))
    return counts
  })
  expect(counts).toEqual([2, 2, 4, 2, 2])
  expect([...new Set(await storedPaths(app))]).toEqual(['/aXpng', '/l?p=2', '/u/2/x'])
  await expect(app.run(() => client.cache.delete('no-slash'))).rejects.toThrow(/"no-slash" must start with/)
})

test("evictAll empties both stores, and touches nothing that is not Freshet's", async ({ start }) => {
  const app = await start(everything('cacheFirst()'))
  await app.run(async () => {
    await (await caches.open('theirs')).put('/kept', new Response('kept'))
    await Promise.all(Array.from({ length: 300 }, async (_, n) => (await client.fetch(`/${n}`)).text()))
  })
  expect(new Set(await storedPaths(app)).size).toBe(300)
  await app.run(() => client.cache.evictAll())
  expect(await stats(app)).toMatchObject({ bytes: 0, entries: 0 })
  expect(await countBodies(app)).toBe(0)
  expect(await app.run(async () => (await caches.match('/kept')).text())).toBe('kept')
  expect(await app.text('/7')).toBe('/7#2')
})

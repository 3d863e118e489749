import { expect, test } from '../../support/fixtures.js'
import { everything, storedPaths } from '../../support/scenes.js'

test('each kind of match works, and the first match wins', async ({ start }) => {
  const app = await start(`{ routes: [
    { name: 'broken', match: () => { throw new Error('my bug') }, strategy: cacheFirst() },
    { name: 'pattern', match: '/users/:id', strategy: cacheFirst() },
    { name: 'regexp', match: /\\.png$/g, strategy: cacheFirst() },
    { name: 'URLPattern', match: new URLPattern({ pathname: '/books/:id(\\\\d+)' }), strategy: cacheFirst() },
    { name: 'function', match: ({ url }) => url.searchParams.has('mine'), strategy: cacheFirst() },
  ] }`)
  const paths = ['/users/a.png?mine', '/a.png', '/b.png', '/books/7', '/books/x?mine', '/USERS/7']
  const routes = await app.run(
    paths => Promise.all(paths.map(async path => (await client.inspect.explain(path)).route ?? null)),
    paths,
  )
  expect(routes).toEqual(['pattern', 'regexp', 'regexp', 'URLPattern', 'function', null])
})

test('ignored parameters make no new entry, and a write finds the entry all the same', async ({ start }) => {
  const app = await start(everything('cacheFirst()', "ignoreParams: ['utm_*', /^fb/], sortParams: true"))
  const texts = []
  for (const query of [
    'page=1&utm_source=a',
    'page=2',
    'utm_medium=b&page=1&fbclid=c',
    'z=1&page=2',
    'page=2&z=1',
  ])
    texts.push(await app.text(`/list?${query}`))
  expect(texts).toEqual([1, 2, 1, 3, 3].map(nth => `/list#${nth}`))
  await app.fetch('/list?utm_campaign=x&page=1', { method: 'PUT' })
  expect(await storedPaths(app)).toEqual(['/list?page=2', '/list?page=2&z=1'])
})

test("a route's own key keeps users apart, and is invalidated by the URL that was asked for", async ({
  start,
}) => {
  const app = await start(
    everything('cacheFirst()', "key: ({ url }) => '/by-name/' + url.pathname.split('/').pop()"),
  )
  expect([await app.text('/v1/logo'), await app.text('/v2/logo')]).toEqual(['/v1/logo#1', '/v1/logo#1'])
  expect(await app.text('/v2/logo', { headers: { authorization: 'a' } })).toBe('/v2/logo#1')
  expect(await app.run(() => client.cache.delete('/v1/*'))).toBe(1)
  expect(await app.text('/v3/logo')).toBe('/v3/logo#1')
})

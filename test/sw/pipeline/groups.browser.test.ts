import { describe, expect, test, type App } from '../../support/fixtures.js'
import { cacheable, entries, everything, flush, storedPaths } from '../../support/scenes.js'
import { enter } from '../users/accounts.js'

const post = { method: 'POST', body: 'x' }
const inGroups = (groups, body = 'stored', headers = {}) =>
  cacheable(body, 'max-age=600', { 'cache-groups': groups, ...headers })
const changing = (groups, reply = {}) => ({ headers: { 'cache-group-invalidation': groups }, ...reply })
const deleteGroup = (app: App, group: string) => app.run(group => client.cache.delete({ group }), group)

/** Stores each path with that `Cache-Groups`. */
async function fill(app: App, origin, groupsByPath) {
  for (const [path, groups] of Object.entries(groupsByPath)) {
    origin.on(path, inGroups(groups))
    await app.fetch(path)
  }
}

const SHOP = { '/cart': '"cart"', '/totals': '"cart", "prices"', '/products': '"prices"', '/big': '"Cart"' }

describe("a write's Cache-Group-Invalidation", () => {
  test.for([
    ['client.fetch', '', (app: App) => app.fetch('/orders', post)],
    ['a proxied plain fetch', "writes: 'proxy'", (app: App) => app.plain('/orders', post)],
    [
      'the outbox',
      '',
      (app: App) =>
        app.run(async post => {
          const outbox = freshet.createOutbox(client)
          await outbox.send('/orders', post)
          await outbox.flush()
        }, post),
    ],
  ])('through %s removes its groups, and does not cascade', async ([, route, write], { start, origin }) => {
    const app = await start(everything('httpCache()', route))
    await fill(app, origin, SHOP)
    origin.on('/orders', changing('"cart", "unknown"'))
    await write(app)
    await expect.poll(() => storedPaths(app)).toEqual(['/big', '/products'])
    await expect
      .poll(() => app.events('cacheEvicted'))
      .toMatchObject(
        Array(2).fill({
          cause: 'invalidated',
          group: 'cart',
          write: { method: 'POST', url: `${origin.url}/orders` },
          reason: `POST ${origin.url}/orders invalidated it, by its group "cart"`,
        }),
      )
  })

  test('holds by the time the write resolves, with an error status too', async ({ start, origin }) => {
    const app = await start(everything('httpCache()'))
    origin.on('/cart', inGroups('"cart"'))
    origin.on('/orders', changing('"cart"'), changing('"cart"', { status: 409 }))
    const sources = await app.run(async post => {
      const read = async () => {
        const response = await client.fetch('/cart')
        await response.text()
        return freshet.cacheInfo(response).source
      }
      const write = () => client.fetch('/orders', post)
      return [await read(), await read(), await write().then(read), await write().then(read), await read()]
    }, post)
    expect(sources).toEqual(['network', 'cache', 'network', 'network', 'cache'])
  })

  test('counts for nothing on a read, when malformed, or unseen', async ({ start, origin }) => {
    const app = await start(everything('httpCache()'))
    await fill(app, origin, { '/cart': '"cart"', '/unquoted': 'cart' })
    origin.on('/orders', changing('"cart"'))
    origin.on('/broken', changing('"cart", oops"'))
    for (const method of ['GET', 'HEAD', 'OPTIONS']) await app.fetch('/orders', { method })
    await app.fetch('/broken', post)
    await app.plain('/orders', post)
    // Nor does a write to one member reach the others.
    await app.fetch('/unquoted', post)
    expect(await storedPaths(app)).toEqual(['/cart'])
    expect(await app.events('cacheError')).toEqual([])
  })

  test('reaches 32 groups of 32 characters, on several lines', async ({ start, origin }) => {
    const app = await start(everything('httpCache()'))
    const names = Array.from({ length: 32 }, (_, n) => `group ${n}`.padEnd(32, '-'))
    const lines = names.map(name => `"${name}"`)
    await fill(app, origin, { '/all': lines, '/last': lines[31], '/other': '"group 31"' })
    expect((await entries(app)).map(({ groups }) => groups)).toEqual([names, [names[31]], ['group 31']])
    origin.on('/orders', changing(lines))
    await app.fetch('/orders', post)
    expect(await storedPaths(app)).toEqual(['/other'])
  })

  test('stays within its origin', async ({ start, origin, otherOrigin }) => {
    const app = await start(`{ routes: [{ match: /cart$/, strategy: httpCache() }] }`)
    const cors = { 'access-control-allow-origin': '*', 'access-control-expose-headers': '*' }
    otherOrigin.on('/cart', inGroups('"cart"', 'theirs', cors))
    otherOrigin.on('/orders', { headers: { ...cors, 'cache-group-invalidation': '"cart"' } })
    origin.on('/cart', inGroups('"cart"'))
    origin.on('/orders', changing('"cart"'))
    origin.on('/moved', { status: 307, headers: { location: `${otherOrigin.url}/orders` } })
    const [ours, theirs] = [`${origin.url}/cart`, `${otherOrigin.url}/cart`]
    async function leftBy(change) {
      for (const url of [ours, theirs]) await app.fetch(url)
      await change()
      return (await entries(app)).map(({ url }) => url)
    }
    expect(await leftBy(() => app.fetch('/orders', post))).toEqual([theirs])
    expect(await leftBy(() => app.fetch(`${otherOrigin.url}/orders`, post))).toEqual([ours])
    expect(await leftBy(() => app.fetch('/moved', post))).toEqual([ours])
    expect(await leftBy(() => deleteGroup(app, 'cart'))).toEqual([])
  })

  test('is not named to the next user, whose entries it reaches', async ({ start, origin }) => {
    const app = await start(everything('httpCache()'))
    await enter(app, 'ann')
    const write = origin.hold('/orders/of-ann', changing('"cart"'))
    const written = app.fetch('/orders/of-ann', post)
    await write.arrived
    await enter(app, 'bob')
    await fill(app, origin, { '/cart': '"cart"' })
    await flush(app)
    await write.release()
    await written
    await expect.poll(() => app.events('cacheEvicted')).toMatchObject([{ url: `${origin.url}/cart` }])
    expect(JSON.stringify(await app.events('cacheEvicted'))).not.toContain('of-ann')
  })
})

describe('a response in flight', () => {
  test.for(['its head', 'its body'])(
    'with %s is not stored if its group is invalidated, and no later read joins it',
    async (held, { start, origin }) => {
      const app = await start(everything('httpCache()'))
      origin.on('/orders', changing('"cart"'))
      const gates = [
        origin.hold('/cart', inGroups('"cart"', 'old')),
        origin.hold('/totals', inGroups('"cart"', 'old')),
        origin.hold('/products', inGroups('"prices"', 'old')),
      ]
      const early = ['/cart', '/totals', '/products'].map(path => app.text(path))
      for (const gate of gates) await (held === 'its head' ? gate.arrived : gate.head())
      await app.fetch('/orders', post)
      origin.on('/totals', inGroups('"cart"', 'new'))
      expect(await app.text('/totals')).toBe('new')
      for (const gate of gates) await gate.end()
      expect(await Promise.all(early)).toEqual(['old', 'old', 'old'])
      expect(await storedPaths(app)).toEqual(['/products', '/totals'])
      expect(await app.text('/totals')).toBe('new')
    },
  )

  test('that is a 304 does not bring the entry back', async ({ start, origin }) => {
    const app = await start(everything('httpCache()'))
    origin.on('/cart', cacheable('old', 'no-cache', { etag: '"1"', 'cache-groups': '"cart"' }))
    await app.fetch('/cart')
    const check = origin.hold('/cart', { status: 304, headers: { 'cache-control': 'max-age=600' } })
    const checked = app.text('/cart')
    await check.arrived
    expect(await deleteGroup(app, 'cart')).toBe(1)
    await check.release()
    await checked
    expect(await storedPaths(app)).toEqual([])
  })
})

test('an entry is in the groups of its latest response', async ({ start, origin }) => {
  const app = await start(everything('revalidate()'))
  const first = inGroups('"old"', 'stored', { etag: '"1"' })
  origin.on('/renewed', first, { status: 304, headers: { etag: '"1"', 'cache-groups': '"new"' } })
  origin.on('/replaced', first, inGroups('"new"'))
  for (const path of ['/renewed', '/replaced', '/renewed', '/replaced']) await app.fetch(path)
  expect([await deleteGroup(app, 'old'), await deleteGroup(app, 'new')]).toEqual([0, 2])
})

test('delete({ group }) reaches every variant, user and part', async ({ start, origin }) => {
  const app = await start(everything('httpCache()', 'ranges: storeRanges()'))
  origin.on('/cart', inGroups('"cart"', 'stored', { vary: 'x-theme' }))
  const part = inGroups('"cart"', '0123', { etag: '"1"', 'content-range': 'bytes 0-3/10' })
  origin.on('/film', { ...part, status: 206 })
  for (const user of ['ann', 'bob']) {
    await enter(app, user)
    for (const theme of ['dark', 'light']) await app.fetch('/cart', { headers: { 'x-theme': theme } })
  }
  await app.fetch('/film', { headers: { range: 'bytes=0-3' } })
  await expect.poll(() => storedPaths(app)).toContain('/film')
  expect(await deleteGroup(app, 'cart')).toBe(5)
  await enter(app, 'ann')
  expect(await storedPaths(app)).toEqual([])

  await expect(deleteGroup(app, '')).rejects.toThrow(/group must be a non-empty string/)
  await expect(app.run(() => client.cache.delete({ groups: ['cart'] }))).rejects.toThrow(/\{ group \}/)
})

test("a route's groups add to the server's", async ({ start, origin }) => {
  const app = await start(`{ routes: [
    { match: '/cart/*', strategy: cacheFirst(), groups: ['cart', 'mine'], ignoreParams: ['utm'] },
    { match: '/products', strategy: cacheFirst() },
  ] }`)
  await fill(app, origin, { '/cart/totals': '"prices", "cart"' })
  for (const path of ['/cart/items?utm=1', '/products']) await app.fetch(path)
  expect((await entries(app)).map(({ groups }) => groups)).toEqual([
    ['cart', 'mine'],
    ['prices', 'cart', 'mine'],
    undefined,
  ])
  origin.on('/orders', changing('"mine"'))
  await app.fetch('/orders', post)
  expect(await storedPaths(app)).toEqual(['/products'])
})

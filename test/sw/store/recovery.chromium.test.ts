import { randomBytes } from 'node:crypto'
import { expect, test } from '../../support/fixtures.js'
import { countBodies, entries, everything, flush, stats, storedPaths } from '../../support/scenes.js'
import { reachIntoStorage } from '../../support/stored-data.js'

const MB = 2 ** 20
const size = (app, path) => app.run(async path => (await (await client.fetch(path)).blob()).size, path)

test('when the quota runs out, the caller gets everything, old entries go and the write succeeds', async ({
  start,
  origin,
}) => {
  const app = await start(everything('cacheFirst()'), { beforeLoad: tab => tab.setQuota(6 * MB) })
  await app.run(async () => (await caches.open('shell')).put('/shell', new Response('shell')))
  origin.reply({ body: randomBytes(MB) })
  for (let n = 10; n < 22; n++) {
    expect(await size(app, `/${n}`)).toBe(MB)
    expect(await storedPaths(app)).toContain(`/${n}`)
  }
  const paths = await storedPaths(app)
  expect(paths).not.toContain('/10')
  expect(await countBodies(app)).toBe(paths.length)
  expect(await app.run(async () => (await caches.match('/shell')).text())).toBe('shell')
  await expect
    .poll(() => app.events('cacheError'))
    .toContainEqual(expect.objectContaining({ cause: 'QuotaExceededError' }))
  await expect
    .poll(() => app.events('cacheEvicted'))
    .toContainEqual(expect.objectContaining({ cause: 'quota' }))
})

test('a body larger than the whole quota is delivered, and leaves nothing behind', async ({
  start,
  origin,
}) => {
  const app = await start(everything('cacheFirst()'), { beforeLoad: tab => tab.setQuota(2 * MB) })
  origin.on('/big', { body: randomBytes(5 * MB) })
  expect(await size(app, '/big')).toBe(5 * MB)
  expect(await stats(app)).toMatchObject({ bytes: 0, entries: 0 })
  await app.fetch('/small')
  expect(await app.text('/small')).toBe('/small#1')
})

test('after site data is cleared, even hot entries are gone and caching goes on', async ({
  start,
  origin,
}) => {
  const app = await start(everything('cacheFirst()'))
  for (let read = 0; read < 3; read++) await app.fetch('/a')
  await app.cdp.send('Storage.clearDataForOrigin', {
    origin: origin.url,
    storageTypes: 'indexeddb,cache_storage',
  })
  await expect.poll(() => app.text('/a')).not.toBe('/a#1')
  await expect.poll(async () => (await app.fetch('/a')).info.source).toBe('cache')
})

test('a wrong byte total heals after a restart', async ({ start }) => {
  const app = await start(everything('cacheFirst()'))
  await app.fetch('/a')
  const [{ bytes }] = await entries(app)
  await app.stopWorker()
  await reachIntoStorage(app)
  await app.run(() =>
    records(async (_, states) => {
      const state = await settled(states.get('state'))
      state.usage.set('all', { bytes: 40_000_000, entries: 9 })
      states.put(state, 'state')
    }),
  )
  await app.fetch('/a')
  await expect.poll(() => stats(app)).toMatchObject({ bytes, entries: 1 })
})

test('a body that lands after its record has gone is removed by the audit', async ({ start }) => {
  const app = await start(everything('cacheFirst()'))
  await app.fetch("/kept's (odd) ~name!*")
  await flush(app)
  await app.stopWorker()
  await reachIntoStorage(app)
  await app.run(async () => (await bodies()).put('/freshet/late', new Response('late')))
  await app.fetch("/kept's (odd) ~name!*")
  await expect.poll(() => countBodies(app)).toBe(1)
  expect((await app.fetch("/kept's (odd) ~name!*")).info.source).toBe('cache')
})

test('death between a record and its body leaves a miss, which is swept', async ({ start }) => {
  const app = await start(everything('cacheFirst()'))
  await app.fetch('/deleted')
  await flush(app)
  await app.inWorker(() => void (Cache.prototype.delete = () => new Promise(() => (self.stuck = true))))
  await app.run(() => void client.fetch('/deleted', { method: 'DELETE' }))
  await expect.poll(() => app.inWorker(() => self.stuck)).toBe(true)
  await app.stopWorker()

  await app.inWorker(() => void (Cache.prototype.put = () => new Promise(() => (self.stuck = true))))
  await app.fetch('/half')
  await expect.poll(() => app.inWorker(() => self.stuck)).toBe(true)
  await app.stopWorker()

  await flush(app)
  expect(await stats(app)).toMatchObject({ bytes: 0, entries: 0 })
  expect(await countBodies(app)).toBe(0)
})

test('a plain write invalidates though the worker dies before it has recorded that', async ({ start }) => {
  const app = await start(everything('cacheFirst()'))
  await app.fetch('/cart')
  await flush(app)
  await app.inWorker(() => {
    IDBDatabase.prototype.transaction = () => ({
      done: new Promise(() => {}),
      objectStore: () => ({ get: () => new Promise(() => {}) }),
    })
  })
  await app.plain('/cart', { method: 'POST' })
  await app.stopWorker()
  expect([await app.text('/cart'), await app.text('/cart')]).toEqual(['/cart#3', '/cart#4'])
  await expect.poll(() => app.run(() => caches.keys())).toHaveLength(1)
})

test('persist gives the answer of the browser', async ({ start, origin }) => {
  const app = await start('{}')
  await app.page.browserContext().overridePermissions(origin.url, ['persistent-storage'])
  expect(await app.run(() => client.cache.persist())).toBe(true)
})

import { describe, expect } from '../../support/fixtures.js'
import { checkForUpdate, precaches, test, untilControlled, untilEvent } from './host.js'
import { bases, fileOf, lazyChunk, release, versionIn } from './shop.js'

describe.each(bases)('under %s', base => {
  test('after a hard reload the client works and events arrive', async ({ host }) => {
    const app = await host.visit(await release('1', { base }), base)
    await app.hardReload()
    expect((await app.fetch(`${base}terms.txt`)).info!.source).toBe('cache')
    await untilEvent(app, 'cacheHit')
    await untilControlled(app)
    expect(await app.events('updateApplied')).toEqual([])
  })

  test("a worker that has just started finds an old tab's chunk, past the static routes", async ({
    host,
  }) => {
    const app = await host.visit(await release('1', { base }), base)
    host.deploy(await release('2', { base }))
    await checkForUpdate(app)
    await untilEvent(app, 'updateReady')
    await app.stopWorker()
    await app.run(() => client.applyUpdate({ reload: false }))
    await app.stopWorker()
    expect(await lazyChunk(app)).toBe('lazy 1')
  })

  test.for([true, false])('staticRoutes: %s', async (staticRoutes, { host }) => {
    const built = await release('1', { base, precache: `{ staticRoutes: ${staticRoutes} }` })
    const app = await host.visit(built, base)
    const url = base + fileOf(built, /lazy/)
    expect((await app.plain(url)).info).toMatchObject({ source: 'cache', reason: 'precached' })
    const source = `() => performance.getEntriesByName(location.origin + '${url}')[0]?.workerFinalSourceType`
    await expect.poll(() => app.run(source)).toBe(staticRoutes ? 'cache' : '')
  })
})

test('a full disk fails the install, and the page is told', async ({ host }) => {
  const built = await release('1', { sources: { 'public/big.bin': 'x'.repeat(1e6) } })
  const app = await host.open('/nothing-yet')
  await app.setQuota(200_000)
  host.deploy(built)
  await app.goto('/')
  expect(await untilEvent(app, 'installFailed')).toMatchObject({
    cause: 'storage',
    url: expect.stringMatching(/big/),
  })
})

test('a waiting update takes over when the last tab has gone, and the old files go', async ({ host }) => {
  const app = await host.visit(await release('1'))
  host.deploy(await release('2'))
  await checkForUpdate(app)
  await untilEvent(app, 'updateReady')
  await app.restartBrowser('/')
  await expect.poll(async () => (await app.reload(), versionIn(app))).toBe('2')
  await expect.poll(async () => (await app.reload(), precaches(app)), { interval: 1500 }).toHaveLength(1)
})

test('an endless stream does not hold up an update for ever', async ({ host, origin }) => {
  const app = await host.visit(await release('1'))
  const stream = origin.hold('/events', { headers: { 'content-type': 'text/event-stream' } })
  const reading = app.text('/events')
  await stream.write('data: 1\n\n')
  host.deploy(await release('2'))
  await checkForUpdate(app)
  await untilEvent(app, 'updateReady')
  expect(await app.run(() => client.applyUpdate({ reload: false }))).toBe(true)
  await expect(reading).rejects.toMatchObject({ name: 'TypeError' })
})

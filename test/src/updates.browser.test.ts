import { describe, expect, waitFor, type App } from '../support/fixtures.js'
import { everything } from '../support/scenes.js'
import { checkForUpdate, precaches, test, untilEvent } from '../sw/precache/host.js'
import { bases, lazyChunk, loadsIn, release, versionIn } from '../sw/precache/shop.js'

const apply = (app: App) => app.run(() => client.applyUpdate({ reload: false }))
const accept = (app: App) => app.run(() => void setTimeout(() => client.applyUpdate(), 100))
const RELOADING = `client.on('updateApplied', () => location.reload())`

describe.each(bases)('under %s', base => {
  test("an old tab's lazy chunk outlives two deploys, and goes with the tab", async ({ host }) => {
    const old = await host.visit(await release('1', { base }), base)
    const current = await host.open()
    for (const version of ['2', '3']) {
      host.deploy(await release(version, { base }))
      await checkForUpdate(current)
      await untilEvent(current, 'updateReady')
      expect(await apply(current)).toBe(true)
      await current.reload()
      expect(await lazyChunk(current)).toBe(`lazy ${version}`)
    }
    await expect.poll(() => old.events('updateApplied')).toHaveLength(2)
    expect(await lazyChunk(old)).toBe('lazy 1')

    await old.close()
    await waitFor('the old versions to go', async () => {
      await current.reload()
      return (await precaches(current)).length === 1
    })
    expect(await lazyChunk(current)).toBe('lazy 3')
  })

  test('one of three tabs accepts an update, and each reloads once', async ({ host }) => {
    const options = { base, page: RELOADING }
    const tabs = [await host.visit(await release('1', options), base), await host.open(), await host.open()]
    host.deploy(await release('2', options))
    await checkForUpdate(tabs[0]!)
    for (const tab of tabs) await untilEvent(tab, 'updateReady')
    for (const tab of tabs) expect(await loadsIn(tab)).toBe('1 × 1')
    await accept(tabs[1]!)
    for (const tab of tabs) await expect.poll(() => loadsIn(tab)).toBe('2 × 2')
    for (const tab of tabs) {
      await checkForUpdate(tab)
      expect(await tab.run(() => client.applyUpdate())).toBe(false)
      expect(await loadsIn(tab)).toBe('2 × 2')
    }
  })
})

test('other tabs are left alone, and reload when their user accepts too', async ({ host }) => {
  const [first, second] = [await host.visit(await release('1')), await host.open()]
  host.deploy(await release('2'))
  await checkForUpdate(first)
  await untilEvent(first, 'updateReady')
  await accept(first)
  await expect.poll(() => loadsIn(first)).toBe('2 × 2')
  await untilEvent(second, 'updateApplied')
  expect(await loadsIn(second)).toBe('1 × 1')
  await accept(second)
  await expect.poll(() => loadsIn(second)).toBe('2 × 2')
})

test('a later tab and a later listener hear of a waiting update, once each', async ({ host }) => {
  const first = await host.visit(await release('1'))
  host.deploy(await release('2'))
  await checkForUpdate(first)
  await untilEvent(first, 'updateReady')
  const second = await host.open()
  await untilEvent(second, 'updateReady')
  expect(await versionIn(second)).toBe('1')
  await second.run(() => new Promise(heard => client.on('updateReady', heard)))
  expect(await second.events('updateReady')).toHaveLength(1)
})

test('the client looks for an update when its tab becomes visible', async ({ host }) => {
  const app = await host.visit(await release('1'))
  host.deploy(await release('2'))
  await app.run(() => {
    Object.defineProperty(document, 'hidden', { value: false })
    document.dispatchEvent(new Event('visibilitychange'))
  })
  await untilEvent(app, 'updateReady')
})

test('skipWaiting applies an update at once, and the old tab keeps its chunk', async ({ host }) => {
  const app = await host.visit(await release('1', { worker: 'skipWaiting: true' }))
  host.deploy(await release('2', { worker: 'skipWaiting: true' }))
  await checkForUpdate(app)
  await untilEvent(app, 'updateApplied')
  expect(await lazyChunk(app)).toBe('lazy 1')
  await app.reload()
  expect(await versionIn(app)).toBe('2')
})

test('calls in flight during the hand-over complete', async ({ host, origin }) => {
  const app = await host.visit(await release('1'))
  host.deploy(await release('2'))
  await checkForUpdate(app)
  await untilEvent(app, 'updateReady')

  const gates = ['/data/waiting', '/data/streaming', '/data/plain', '/data/write'].map(path =>
    origin.hold(path, { headers: { 'content-type': 'application/json' }, body: 'whole' }),
  )
  const calls = Promise.all([
    app.fetch('/data/waiting'),
    app.fetch('/data/streaming'),
    app.plain('/data/plain'),
    app.fetch('/data/write', { method: 'POST' }),
  ])
  await gates[1]!.write('who')
  await Promise.all(gates.map(({ arrived }) => arrived))
  await app.run('() => void (self.applied = client.applyUpdate({ reload: false }))')
  origin.on('/data/during', { body: 'during' })
  expect(await app.text('/data/during')).toBe('during')
  for (const gate of gates) await gate.end(gate === gates[1] ? 'le' : 'whole')

  expect((await calls).map(({ text }) => text)).toEqual(['whole', 'whole', 'whole', 'whole'])
  expect(await app.run('() => applied')).toBe(true)
  expect(origin.count('/data/write')).toBe(1)
  await app.text('/data/during')
  expect(await app.fetch('/data/during')).toMatchObject({ text: 'during', info: { source: 'cache' } })
})

test("the old worker's last reply reaches the page before the new one takes over", async ({
  start,
  origin,
}) => {
  const app = await start(everything('networkOnly()'))
  await app.inWorker(() => {
    // Replies are slow on their way, as under load.
    const { postMessage } = MessagePort.prototype
    MessagePort.prototype.postMessage = function (...args) {
      setTimeout(() => postMessage.apply(this, args), 100)
    }
    addEventListener('message', ({ data }) => (self.isLeased ||= data?.freshet === 'lease'))
  })
  const gate = origin.hold('/data/slow', { body: 'whole' })
  const call = app.text('/data/slow')
  await expect.poll(() => app.inWorker(() => self.isLeased)).toBe(true)
  await app.deploy(everything('networkFirst()'))
  await app.run(async () => void (await (await client.registration).update()))
  await expect.poll(() => app.run(async () => (await client.registration).waiting?.state)).toBe('installed')
  await app.run('() => void (self.applied = client.applyUpdate({ reload: false }))')
  await gate.release()
  expect(await call).toBe('whole')
  expect(await app.run('() => applied')).toBe(true)
})

test('a rollback reuses the files that are still there', async ({ host, origin }) => {
  const app = await host.visit(await release('1'))
  for (const [count, version] of ['2', '1'].entries()) {
    host.deploy(await release(version))
    await checkForUpdate(app)
    await expect.poll(() => app.events('updateReady')).toHaveLength(count + 1)
    await apply(app)
  }
  expect(origin.count(/lazy/)).toBe(2)
  await origin.stop()
  await waitFor('the version that was withdrawn to go', async () => {
    await app.reload()
    return (await precaches(app)).length === 1
  })
  expect(await lazyChunk(app)).toBe('lazy 1')
})

test('a page that still runs workbox-window can apply the update', async ({ host }) => {
  const app = await host.visit(await release('1'))
  host.deploy(await release('2'))
  await checkForUpdate(app)
  await untilEvent(app, 'updateReady')
  await app.run(async () => (await client.registration)!.waiting!.postMessage({ type: 'SKIP_WAITING' }))
  await untilEvent(app, 'updateApplied')
})

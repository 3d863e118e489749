import { describe, entrances, expect, networkError, waitFor } from '../../support/fixtures.js'
import { checkForUpdate, precaches, test, untilControlled, untilEvent } from './host.js'
import { bases, fileOf, lazyChunk, release, versionIn } from './shop.js'

describe.each(bases)('under %s', base => {
  test('the app loads offline after one visit, lazy chunk and public files too', async ({ host, origin }) => {
    const app = await host.visit(await release('1', { base }), base)
    await origin.stop()
    await app.reload()
    expect(await versionIn(app)).toBe('1')
    expect(await lazyChunk(app)).toBe('lazy 1')
    expect(await app.run(() => getComputedStyle(document.body).color)).toBe('rgb(1, 2, 3)')
    for (const entrance of entrances) {
      const terms = await app.via(entrance)(`${base}terms.txt`)
      expect(terms).toMatchObject({ text: 'Terms of sale', url: `${origin.url}${base}terms.txt` })
      expect(terms.info).toMatchObject({ source: 'cache', reason: 'precached' })
      expect(terms.headers['cache-status']!.match(/Freshet/g)).toHaveLength(1)
    }
    const hits = async () => (await app.events('cacheHit')).filter(({ url }) => url.endsWith('terms.txt'))
    await expect.poll(hits).toMatchObject([{ reason: 'precached' }, { reason: 'precached' }])
  })

  test('client calls are cached on the first visit, while the files still download', async ({
    host,
    origin,
  }) => {
    const terms = origin.hold(`${base}terms.txt`)
    origin.on('/data/a', { body: 'a' })
    host.deploy(await release('1', { base }), base)
    const app = await host.open()
    await terms.arrived
    expect((await app.fetch('/data/a')).info!.source).toBe('network')
    expect((await app.fetch('/data/a')).info!.source).toBe('cache')
    expect(await app.run(() => navigator.serviceWorker.controller)).toBe(null)

    await terms.release()
    await untilControlled(app)
    await expect.poll(async () => (await app.events('precacheProgress')).at(-1)?.files).toBe(5)
    const last = (await app.events('precacheProgress')).at(-1)!
    expect(last).toMatchObject({ totalFiles: 5, bytes: last.totalBytes })
    expect([...(await app.events('updateReady')), ...(await app.events('updateApplied'))]).toEqual([])
  })

  test('an update downloads only what changed', async ({ host }) => {
    const app = await host.visit(await release('1', { base }), base)
    const next = await release('2', { base })
    const asked = host.watch()
    host.deploy(next)
    await checkForUpdate(app)
    await untilEvent(app, 'updateReady')
    const changed = ['', fileOf(next, /index-.*js$/), fileOf(next, /lazy/), 'index.html']
    expect(asked().sort()).toEqual(changed.sort())
  })

  test('a script that the host answers with index.html fails the install', async ({ host, origin }) => {
    const app = await host.visit(await release('1', { base }), base)
    const next = await release('2', { base })
    const missing = fileOf(next, /lazy/)
    next.delete(missing)
    host.deploy(next)
    await checkForUpdate(app)
    const url = origin.url + base + missing
    expect(await untilEvent(app, 'installFailed')).toMatchObject({
      url,
      cause: 'content',
      reason: `Could not precache ${url}: the server sent an HTML page in its place`,
    })
    expect(await app.run(async url => !!(await caches.match(url)), url)).toBe(false)
    expect(await app.events('updateReady')).toEqual([])
    await origin.stop()
    await app.reload()
    expect(await lazyChunk(app)).toBe('lazy 1')
  })

  test('300 files download in parallel, and resume after an interruption at 200', async ({
    host,
    origin,
  }) => {
    const app = await host.visit(await release('1', { base }), base)
    const names = Array.from({ length: 300 }, (_, index) => `many/${index + 100}.txt`)
    const sources = Object.fromEntries(names.map(name => [`public/${name}`, name]))
    const next = await release('2', { base, sources })
    const first = names.slice(0, 3).map(name => origin.hold(base + name))
    let interrupt!: () => void
    const interrupted = new Promise<void>(resolve => (interrupt = resolve))
    let isDown = true
    origin.on(/many\/3\d\d/, async (request, response, logged) => {
      if (!isDown) return response.end(request.url!.slice(base.length))
      await interrupted
      networkError(request, response, logged)
    })
    host.deploy(next)
    await checkForUpdate(app)
    await Promise.all(first.map(({ arrived }) => arrived))
    for (const gate of first) await gate.release()
    const stored = async () =>
      (await app.events('precacheProgress')).filter(({ url }) => url.includes('many/'))
    await expect.poll(async () => (await stored()).length).toBe(200)
    // Under automation WebKit keeps storage in memory, and empties a cache that nobody has open.
    await app.run(
      'async () => void (self.held = await Promise.all((await caches.keys()).map(name => caches.open(name))))',
    )
    interrupt()
    expect(await untilEvent(app, 'installFailed')).toMatchObject({ cause: 'network' })
    await waitFor('the install to end', () => app.run(async () => !(await client.registration)!.installing))

    isDown = false
    const asked = host.watch()
    await checkForUpdate(app)
    await untilEvent(app, 'updateReady')
    expect([...new Set(asked().filter(path => path.startsWith('many/')))].sort()).toEqual(names.slice(200))
  })

  test('a background refresh tells every tab of new content, and not of the same', async ({
    host,
    origin,
  }) => {
    origin.on('/news', { body: 'old' }, { body: 'old' }, { body: 'new' })
    const tabs = [await host.visit(await release('1', { base }), base), await host.open()]
    await expect.poll(() => tabs[0]!.text('/news')).toBe('new')
    await tabs[0]!.run(() => client.cache.flush())
    for (const tab of tabs) await expect.poll(() => tab.events('cacheUpdated')).toHaveLength(1)
  })
})

test.for([
  ['status', { status: 404 }, 'the server answered 404'],
  ['content', { body: 'Other terms' }, 'its content does not match the hash from the build'],
] as const)(
  'a first install that fails on %s says why',
  async ([cause, reply, problem], { host, origin }) => {
    origin.on('/terms.txt', reply)
    origin.on('/data/a', { body: 'a' })
    host.deploy(await release('1'))
    const app = await host.open()
    const failure = await untilEvent(app, 'installFailed')
    expect(failure).toMatchObject({
      cause,
      url: `${origin.url}/terms.txt`,
      reason: expect.stringContaining(problem),
    })
    expect(await app.text('/data/a')).toBe('a')
  },
)

test('a first install that fails takes no call with it', async ({ host, origin }) => {
  const terms = origin.hold('/terms.txt', { status: 404 })
  origin.on('/terms.txt', { status: 404 })
  origin.on('/data/a', { body: 'a' })
  const slow = origin.hold('/data/slow', { headers: { 'content-type': 'application/json' } })
  host.deploy(await release('1'))
  const app = await host.open()
  await app.run(() => void (self.slowBody = client.fetch('/data/slow').then(response => response.text())))
  await slow.write('[1,')
  await terms.release()
  await untilEvent(app, 'installFailed')
  for (let count = 0; count < 5; count++) expect(await app.text('/data/a')).toBe('a')

  await app.run(() => {
    const readUntilUnregistered = async () => {
      const bodies = new Set()
      do bodies.add(await (await client.fetch('/data/a')).text())
      while (await navigator.serviceWorker.getRegistration())
      return [...bodies]
    }
    self.quickBodies = readUntilUnregistered()
  })
  await slow.end('2]')
  expect(await app.run(() => Promise.all([slowBody, quickBodies]))).toEqual(['[1,2]', ['a']])
})

test('a wrong copy, as a stale cache gives, is asked for once more', async ({ host, origin }) => {
  origin.on('/terms.txt', { body: 'Last year' }, { body: 'Terms of sale' })
  const app = await host.visit(await release('1'))
  expect(await app.text('/terms.txt')).toBe('Terms of sale')
})

test('an unchecked file may differ from the build, and a listed page needs no hash', async ({
  host,
  origin,
}) => {
  origin.on('/terms.txt', { body: 'Rewritten by a CDN' })
  origin.on('/offline', { headers: { 'content-type': 'text/html' }, body: 'No network' })
  const worker = `routes: [{ match: '/orders/*', strategy: networkFirst(), fallback: '/offline' }]`
  const options = { precache: `{ files: [{ url: '/offline' }] }`, worker, plugin: { unchecked: [/terms/] } }
  const app = await host.visit(await release('1', options))
  await origin.stop()
  expect(await app.text('/terms.txt')).toBe('Rewritten by a CDN')
  expect((await app.plain('/orders/7')).text).toBe('No network')
})

test('the files are outside the budget, and survive evictAll', async ({ host, origin }) => {
  const app = await host.visit(await release('1', { worker: 'maxBytes: 100' }))
  await app.run(() => client.cache.evictAll())
  expect(await app.run(() => client.cache.stats())).toMatchObject({ entries: 0, bytes: 0 })
  await origin.stop()
  await app.reload()
  expect(await lazyChunk(app)).toBe('lazy 1')
})

test('a range is cut from the file, and only ignored parameters find it', async ({ host, origin }) => {
  const app = await host.visit(await release('1', { precache: `{ ignoreParams: ['v'] }` }))
  await origin.stop()
  const part = await app.plain('/terms.txt', { headers: { range: 'bytes=9-' } })
  expect(part).toMatchObject({ status: 206, text: 'sale', headers: { 'content-range': 'bytes 9-12/13' } })
  for (const entrance of entrances) {
    expect((await app.via(entrance)('/terms.txt?v=3')).text).toBe('Terms of sale')
    await expect(app.via(entrance)('/terms.txt?now=1')).rejects.toThrow()
  }
})

test('files with awkward names are found as pages refer to them', async ({ host, origin }) => {
  const names = ['a b.svg', 'é(1)+[2]@2x.svg', '50%.svg']
  const app = await host.visit(
    await release('1', { sources: Object.fromEntries(names.map(n => [`public/${n}`, n])) }),
  )
  await origin.stop()
  for (const name of names) expect((await app.plain(`/${name.replace('%', '%25')}`)).text).toBe(name)
})

test('files that storage has lost come from the network, and are stored again', async ({ host, origin }) => {
  const app = await host.visit(await release('1'))
  await app.run(async () => void (await Promise.all((await caches.keys()).map(name => caches.delete(name)))))
  expect(await precaches(app)).toEqual([])
  await app.reload()
  expect(await versionIn(app)).toBe('1')
  await waitFor('the receipt', () => app.run(async () => !!(await caches.match('/?freshet-receipt'))))
  await origin.stop()
  await app.reload()
  expect(await lazyChunk(app)).toBe('lazy 1')
})

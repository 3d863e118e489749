import { describe, entrances, expect } from '../../support/fixtures.js'
import { checkForUpdate, test } from './host.js'
import { release, versionIn } from './shop.js'

// Precached answers pass the same stages as all others.

const workerWith = options => ({
  'src/sw.ts': `import { appShell, createWorker, networkOnly, precache, workboxPlugins } from 'freshet-cache/sw'
    createWorker({ precache: precache({ shell: appShell() }), ${options} }).listen()`,
})

const listenTo = (app, types) =>
  app.run(async types => {
    self.heard = []
    for (const type of types) client.on(type, event => heard.push(event))
    await client.cache.flush()
  }, types)

const heardOf = async (app, path) => (await app.run(() => heard)).filter(({ url }) => url.endsWith(path))

describe.each(entrances)('through %s fetch', entrance => {
  test("a file is a hit, with its size, and no route's plugin sees it", async ({ host }) => {
    const plugin = `{ handlerWillRespond: async () => new Response('from the plugin') }`
    const route = `{ match: '/terms.txt', strategy: networkOnly(), plugins: workboxPlugins([${plugin}]) }`
    const app = await host.visit(await release('1', { sources: workerWith(`routes: [${route}]`) }))
    await listenTo(app, ['callStart', 'cacheHit', 'callEnd'])
    expect(await app.via(entrance)('/terms.txt')).toMatchObject({
      text: 'Terms of sale',
      headers: { 'cache-status': 'Freshet; hit; source=cache; detail="precached"' },
    })
    await expect
      .poll(() => heardOf(app, '/terms.txt'))
      .toMatchObject([
        { type: 'callStart' },
        { type: 'cacheHit' },
        { type: 'callEnd', source: 'cache', bytes: 13 },
      ])
  })

  test('a range is cut from a file', async ({ host }) => {
    const app = await host.visit(await release('1'))
    const get = range => app.via(entrance)('/terms.txt', { headers: { range } })
    expect(await get('bytes=-4')).toMatchObject({
      status: 206,
      text: 'sale',
      headers: { 'content-range': 'bytes 9-12/13' },
    })
    expect(await get('bytes=13-')).toMatchObject({
      status: 416,
      text: '',
      headers: { 'content-range': 'bytes */13' },
    })
  })
})

test('a navigation that no route takes passes no interceptor, and makes events only if the shell answers', async ({
  host,
  origin,
}) => {
  const interceptor = `async () => new Response('from the interceptor')`
  const app = await host.visit(
    await release('1', { sources: workerWith(`networkInterceptors: [${interceptor}]`) }),
  )
  const watcher = await host.open()
  await listenTo(watcher, ['callStart', 'cacheHit', 'cacheMiss', 'callEnd', 'callFailed'])
  await app.goto('/online')
  expect(await versionIn(app)).toBe('1')
  await origin.stop()
  await app.goto('/offline')
  await expect
    .poll(() => heardOf(watcher, '/offline'))
    .toMatchObject([
      { type: 'callStart' },
      { type: 'cacheHit', reason: 'the app shell' },
      { type: 'callEnd' },
    ])
  expect(await heardOf(watcher, '/online')).toEqual([])
})

test("when the shell hides a fault in a route's request, that is a cacheError", async ({ host }) => {
  const options = `routes: [{ match: '/todos', strategy: networkOnly() }],
    networkInterceptors: [async () => { throw new RangeError('no token') }]`
  const app = await host.visit(await release('1', { sources: workerWith(options) }))
  const watcher = await host.open()
  await listenTo(watcher, ['cacheError'])
  await app.goto('/todos')
  expect(await versionIn(app)).toBe('1')
  await expect
    .poll(() => heardOf(watcher, '/todos'))
    .toMatchObject([{ cause: 'RangeError', reason: 'no token' }])
})

test('a failure to clear away old versions is a cacheError', async ({ host }) => {
  const worker = `skipWaiting: (navigator.locks.request = new Proxy(navigator.locks.request, {
    apply: (request, _, args) => args[1]?.ifAvailable ? Promise.reject(new Error('no lock')) : request.apply(navigator.locks, args),
  }), true)`
  const app = await host.visit(await release('1'))
  await listenTo(app, ['cacheError'])
  host.deploy(await release('2', { worker }))
  await checkForUpdate(app)
  await expect.poll(() => heardOf(app, '')).toMatchObject([{ reason: 'no lock' }])
})

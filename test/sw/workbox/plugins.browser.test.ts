import { describe, entrances, expect, networkError, test } from '../../support/fixtures.js'
import { storedPaths } from '../../support/scenes.js'

const withPlugins = (imports, route) => ({
  source: `import * as freshet from 'freshet-cache/sw'
    ${imports}
    const { cacheFirst, cacheOnly, networkFirst, networkOnly, staleWhileRevalidate, workboxPlugins } = freshet
    freshet.createWorker({ routes: [{ match: '/api/*', ${route} }] }).listen()`,
})

const recorder = `
  self.log = []
  const passes = { cacheKeyWillBeUsed: 'request', requestWillFetch: 'request', cachedResponseWillBeUsed: 'cachedResponse',
    fetchDidSucceed: 'response', cacheWillUpdate: 'response', handlerWillRespond: 'response' }
  const names = [...Object.keys(passes), 'handlerWillStart', 'cacheDidUpdate', 'fetchDidFail', 'handlerDidError', 'handlerDidRespond', 'handlerDidComplete']
  const recorder = Object.fromEntries(names.map(name => [name, async param => {
    if (name === 'handlerWillStart') log.push((param.state.calls = []))
    param.state.calls.push(param.mode ? name + ' ' + param.mode : name)
    return param[passes[name]]
  }]))`

describe.each(entrances)('through %s fetch', entrance => {
  test("callbacks come in the order that Workbox's own CacheFirst gives them", async ({ start, origin }) => {
    const app = await start({
      source: `import { cacheFirst, createWorker, workboxPlugins } from 'freshet-cache/sw'
        import { registerRoute } from 'workbox-routing'
        import { CacheFirst } from 'workbox-strategies'
        ${recorder}
        registerRoute(/workbox/, new CacheFirst({ plugins: [recorder] }))
        createWorker({ routes: [{ match: '/freshet/*', strategy: cacheFirst(), plugins: workboxPlugins([recorder]) }] }).listen()`,
    })
    origin.on(/fails/, networkError)
    async function order(get, path) {
      await get(path).catch(() => {})
      await expect.poll(() => app.inWorker(() => log.at(-1).at(-1))).toBe('handlerDidComplete')
      return app.inWorker(() => log.pop())
    }
    for (const name of ['a', 'a', 'fails']) {
      expect(await order(app.via(entrance), `/freshet/${name}`)).toEqual(
        await order(app.via('plain'), `/workbox/${name}`),
      )
    }
    expect([origin.count('/freshet/a'), origin.count('/workbox/a')]).toEqual([1, 1])
  })

  test('CacheableResponsePlugin decides which statuses are stored', async ({ start, origin }) => {
    const app = await start(
      withPlugins(
        "import { CacheableResponsePlugin } from 'workbox-cacheable-response'",
        'strategy: cacheFirst(), plugins: workboxPlugins([new CacheableResponsePlugin({ statuses: [200, 404] })])',
      ),
    )
    for (const status of [203, 200, 404]) {
      origin.on(`/api/${status}`, { status })
      await app.via(entrance)(`/api/${status}`)
    }
    await expect.poll(() => storedPaths(app)).toEqual(['/api/200', '/api/404'])
    expect(await app.via(entrance)('/api/404')).toMatchObject({ status: 404, info: { source: 'cache' } })
  })

  test("a plugin decides on the status alone, and a strategy's other rules hold", async ({
    start,
    origin,
  }) => {
    const app = await start(
      withPlugins(
        "import { CacheableResponsePlugin } from 'workbox-cacheable-response'",
        `strategy: { ...freshet.httpCache(), name: 'api' },
        plugins: workboxPlugins([new CacheableResponsePlugin({ statuses: [200, 403] })])`,
      ),
    )
    origin.on('/api/secret', { headers: { 'cache-control': 'no-store' } })
    origin.on('/api/denied', { status: 403 })
    await app.via(entrance)('/api/secret')
    await app.via(entrance)('/api/denied')
    await expect.poll(() => storedPaths(app)).toEqual(['/api/denied'])
  })

  test('BroadcastUpdatePlugin tells the page of a new ETag', async ({ start, origin }) => {
    const app = await start(
      withPlugins(
        "import { BroadcastUpdatePlugin } from 'workbox-broadcast-update'",
        "name: 'api', strategy: staleWhileRevalidate(), plugins: workboxPlugins([new BroadcastUpdatePlugin()])",
      ),
    )
    await app.run(() => void (navigator.serviceWorker.onmessage = ({ data }) => (self.message = data)))
    origin.reply({ headers: { etag: '"1"' }, body: 'one' }, { headers: { etag: '"2"' }, body: 'two' })
    await app.via(entrance)('/api/a')
    await expect.poll(async () => (await app.via(entrance)('/api/a')).text).toBe('two')
    await expect
      .poll(() => app.run(() => self.message))
      .toMatchObject({
        type: 'CACHE_UPDATED',
        payload: { cacheName: 'api', updatedURL: `${origin.url}/api/a` },
      })
  })

  test('BackgroundSyncPlugin queues a write that failed, and replays it', async ({ start, origin }) => {
    const app = await start(
      withPlugins(
        `import { BackgroundSyncPlugin } from 'workbox-background-sync'
        const sync = new BackgroundSyncPlugin('writes', { forceSyncFallback: true, onSync: ({ queue }) => void (self.queue = queue) })`,
        "strategy: networkOnly(), writes: 'proxy', plugins: workboxPlugins([sync])",
      ),
    )
    origin.reply(networkError, { status: 204 })
    await expect(app.via(entrance)('/api/notes', { method: 'POST', body: 'note' })).rejects.toThrow()
    await app.inWorker(() => queue.replayRequests())
    expect(origin.requests.map(({ method, body }) => `${method} ${body}`)).toEqual(['POST note', 'POST note'])
  })

  test('a custom cacheKeyWillBeUsed files two URLs together, and other callbacks can rewrite', async ({
    start,
    origin,
  }) => {
    const app = await start(
      withPlugins(
        '',
        `strategy: cacheFirst(), plugins: workboxPlugins([{
          cacheKeyWillBeUsed: async ({ request }) => request.url.split('?')[0],
          requestWillFetch: async ({ request }) => new Request(request, { headers: { 'x-added': 'yes' } }),
          cacheWillUpdate: async ({ response }) => new Response('stored ' + (await response.text())),
          cachedResponseWillBeUsed: async ({ cachedResponse: found }) => found && new Response('read ' + (await found.text())),
          handlerDidError: async () => new Response('sorry'),
        }])`,
      ),
    )
    expect((await app.via(entrance)('/api/a?signature=1')).text).toBe('/api/a#1')
    await expect.poll(() => storedPaths(app)).toEqual(['/api/a'])
    expect((await app.via(entrance)('/api/a?signature=2')).text).toBe('read stored /api/a#1')
    expect(origin.requests).toMatchObject([{ headers: { 'x-added': 'yes' } }])
    await origin.stop()
    expect((await app.via(entrance)('/api/b')).text).toBe('sorry')
  })

  test('a fetchDidSucceed that throws is a failed fetch', async ({ start, origin }) => {
    const app = await start(
      withPlugins(
        'self.failures = []',
        `strategy: networkFirst(), plugins: workboxPlugins([{
          fetchDidSucceed: async ({ response }) => response.ok ? response : Promise.reject(new Error('busy')),
          fetchDidFail: async ({ error }) => void failures.push(error.message),
        }])`,
      ),
    )
    origin.reply({ body: 'stored' }, { status: 503 })
    await app.via(entrance)('/api/a')
    await expect.poll(() => storedPaths(app)).toEqual(['/api/a'])
    expect((await app.via(entrance)('/api/a')).text).toBe('stored')
    await expect(app.via(entrance)('/api/b')).rejects.toThrow()
    expect(await app.inWorker(() => failures)).toEqual(['busy', 'busy'])
  })

  test('cacheWillUpdate and shouldCache see where a response came from', async ({ start, origin }) => {
    const app = await start(
      withPlugins(
        `self.seen = []
        const see = response => {
          const { url, redirected, type } = response.clone()
          return seen.push([new URL(url).pathname, redirected, type])
        }`,
        `strategy: cacheFirst({ shouldCache: see }),
        plugins: workboxPlugins([{ cacheWillUpdate: async ({ response }) => see(response) && (response.redirected ? null : response) }])`,
      ),
    )
    origin.on('/api/private', { status: 302, headers: { location: '/sign-in' } })
    await app.via(entrance)('/api/private')
    await expect.poll(() => app.inWorker(() => seen.length)).toBe(2)
    await app.via(entrance)('/api/public')
    await expect.poll(() => storedPaths(app)).toEqual(['/api/public'])
    const [redirected, direct] = [
      ['/sign-in', true, 'basic'],
      ['/api/public', false, 'basic'],
    ]
    expect(await app.inWorker(() => seen)).toEqual([redirected, redirected, direct, direct])
  })

  test('handlerDidError may answer a miss of cacheOnly', async ({ start }) => {
    const app = await start(
      withPlugins(
        '',
        `strategy: cacheOnly(), plugins: workboxPlugins([{
          handlerDidError: async ({ request }) => request.url.endsWith('a') ? new Response('sorry') : undefined,
        }])`,
      ),
    )
    expect((await app.via(entrance)('/api/a')).text).toBe('sorry')
    expect((await app.via(entrance)('/api/b')).status).toBe(504)
  })

  test('the offline switch is a failed fetch', async ({ start }) => {
    const app = await start(
      withPlugins(recorder, 'strategy: cacheFirst(), plugins: workboxPlugins([recorder])'),
    )
    await app.run(() => client.inspect.simulate({ offline: true }))
    await expect(app.via(entrance)('/api/a')).rejects.toThrow()
    expect(await app.inWorker(() => log[0])).toContain('fetchDidFail')
  })
})

test.for(['', 'delete recorder.cacheKeyWillBeUsed; delete recorder.cachedResponseWillBeUsed'])(
  'a call that waits in the dispatcher runs its callbacks once (%s)',
  async (change, { start, origin }) => {
    const app = await start(
      withPlugins(`${recorder}; ${change}`, 'strategy: cacheFirst(), plugins: workboxPlugins([recorder])'),
      { client: '{ dispatcher: (self.dispatcher = createDispatcher({ maxCalls: 1 })) }' },
    )
    await app.text('/api/stored')
    await expect.poll(() => storedPaths(app)).toEqual(['/api/stored'])
    const gate = origin.hold('/slow')
    const slow = app.text('/slow')
    await gate.arrived
    const reads = [app.text('/api/stored'), app.text('/api/queued')]
    // Without callbacks that change the lookup, a hit passes the queue.
    if (change) await reads[0]
    await expect.poll(() => app.run(() => dispatcher.queued().length)).toBe(change ? 1 : 2)
    await gate.release()
    await Promise.all([slow, ...reads])
    expect(await app.inWorker(() => log.length)).toBe(3)
  },
)

test('ExpirationPlugin is refused, with its replacement', async ({ start }) => {
  const app = await start({
    source: `import { createWorker, workboxPlugins } from 'freshet-cache/sw'
      import { ExpirationPlugin } from 'workbox-expiration'
      createWorker().listen()
      self.attempt = () => workboxPlugins([new ExpirationPlugin({ maxEntries: 5 })])`,
  })
  await expect(app.inWorker(() => attempt())).rejects.toThrow(/ExpirationPlugin .* maxEntries/)
})

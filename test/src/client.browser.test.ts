import { expect, networkError, test } from '../support/fixtures.js'
import { everything, stats } from '../support/scenes.js'

test('the first call of the first visit is cached, before the worker controls the page', async ({
  start,
  origin,
}) => {
  const stuck = origin.hold('/install')
  const app = await start(
    {
      source: `import { cacheFirst, createWorker } from 'freshet-cache/sw'
        createWorker({ routes: [{ match: '/a', strategy: cacheFirst() }] }).listen()
        self.addEventListener('install', event => event.waitUntil(fetch('/install')))`,
    },
    { wait: false },
  )
  expect([await app.text('/a'), await app.text('/a')]).toEqual(['/a#1', '/a#1'])
  expect(await app.run(() => navigator.serviceWorker.controller)).toBe(null)
  await stuck.release()
})

test('a response and its clones look like those of fetch', async ({ start, origin }) => {
  const app = await start(everything('cacheFirst()'))
  origin.on('/old', { status: 302, headers: { location: '/new' } })
  origin.on('/new', { statusText: 'Fine', headers: { 'content-type': 'image/png' }, body: 'pixels' })
  const look = () =>
    app.run(async () => {
      const { fetch: unbound } = client
      const response = (await unbound(new Request('/old#top'))).clone().clone()
      const { url, redirected, type, statusText, ok } = response
      return [
        response instanceof Response,
        url,
        redirected,
        type,
        statusText,
        ok,
        (await response.blob()).type,
      ]
    })
  for (let call = 0; call < 3; call++) {
    expect(await look()).toEqual([true, `${origin.url}/new`, true, 'basic', 'Fine', true, 'image/png'])
  }
})

test("the server sees the page's referrer and cookies, and an unmatched call is not cached", async ({
  start,
  origin,
}) => {
  const app = await start(`{ routes: [{ match: '/a', strategy: cacheFirst() }] }`)
  await app.run(() => void (document.cookie = 'user=a; path=/'))
  for (const path of ['/a', '/other', '/other']) await app.fetch(path)
  expect(origin.requests).toMatchObject(
    Array(3).fill({ headers: { referer: `${origin.url}/__app/`, cookie: 'user=a' } }),
  )
  expect(await stats(app)).toMatchObject({ entries: 1, requestCount: 3, networkCount: 3, hitCount: 0 })
})

test('it can stand in for the global fetch, and takes blob and data URLs', async ({ start }) => {
  const app = await start(everything('cacheFirst()'))
  const texts = await app.run(async () => {
    self.fetch = client.fetch
    const calls = [
      fetch('/a', { method: 'PUT' }),
      fetch('data:,inline'),
      fetch(URL.createObjectURL(new Blob(['held']))),
    ]
    return Promise.all(calls.map(async call => (await call).text()))
  })
  expect(texts).toEqual(['/a#1', 'inline', 'held'])
})

test('a network failure is a TypeError, and the call is sent once', async ({ start, origin }) => {
  const app = await start(everything('httpCache()'))
  origin.reply(networkError)
  const kinds = await app.run(() =>
    client.fetch('/a').catch(error => [error instanceof TypeError, error instanceof freshet.NetworkError]),
  )
  expect(kinds).toEqual([true, true])
  expect(origin.count()).toBe(1)
})

test('an abort in mid-body rejects the read and closes the connection', async ({ start, origin }) => {
  const app = await start(everything('cacheFirst()'))
  const gate = origin.hold('/a')
  const outcome = app.run(async () => {
    const controller = new AbortController()
    const reader = (await client.fetch('/a', { signal: controller.signal })).body.getReader()
    await reader.read()
    controller.abort()
    return reader.read().catch(error => error.name)
  })
  await gate.write('start')
  expect(await outcome).toBe('AbortError')
  expect((await gate.closed).closedEarly).toBe(true)
  await expect.poll(() => app.events('callFailed')).toMatchObject([{ aborted: true }])
  expect((await stats(app)).entries).toBe(0)
})

test.for([
  ['is missing', null],
  ['has a bad option', '{ maxBytes: -1 }'],
])(
  'when the worker %s, the page learns so and its calls reach the network',
  async ([, worker], { start }) => {
    const app = await start(worker)
    expect(await app.run(() => client.ready)).toEqual({
      linked: false,
      reason: expect.stringMatching(/failed to start/),
    })
    expect(await app.fetch('/a')).toMatchObject({ text: '/a#1', info: { source: 'network' } })
    expect(await app.text('/a', { method: 'POST' })).toBe('/a#2')
    await app.run(() => client.setPartition('a'))
    expect((await stats(app)).entries).toBe(0)
    expect(await app.sequences(2)).toEqual([
      ['callStart', 'cacheMiss', 'callEnd'],
      ['callStart', 'callEnd'],
    ])
  },
)

test('a worker that never answers costs one bounded wait', async ({ start }) => {
  const app = await start({ script: '// some other library' }, { client: '{ linkTimeoutMs: 300 }' })
  expect(await app.run(() => client.ready)).toEqual({
    linked: false,
    reason: 'The worker did not answer within 300 ms',
  })
  expect(await app.text('/a')).toBe('/a#1')
  await expect(app.run(() => client.setPartition('a'))).rejects.toThrow(/did not answer/)
})

test('a write made before a slow worker answers still invalidates', async ({ start, origin }) => {
  const app = await start(everything('cacheFirst()'))
  await app.fetch('/a')
  await app.inWorker(() => {
    self.deaf = true
    const { prototype } = ExtendableMessageEvent
    const { get } = Object.getOwnPropertyDescriptor(prototype, 'data')
    Object.defineProperty(prototype, 'data', {
      get() {
        return self.deaf && get.call(this).freshet ? null : get.call(this)
      },
    })
  })
  origin.on('/orders', { status: 201, headers: { location: '/a' } })
  await app.run(async () => {
    self.late = freshet.createClient({ workerUrl: '/sw.js', linkTimeoutMs: 200 })
    await late.fetch('/orders', { method: 'POST' })
  })
  await app.inWorker(() => void (self.deaf = false))
  await expect.poll(() => app.run(async () => (await late.cache.stats().catch(() => ({}))).entries)).toBe(0)
})

test('events reach every tab that listens, and a listener that throws harms nothing', async ({
  start,
  origin,
}) => {
  const app = await start(everything('cacheFirst()'), { listen: false })
  const other = await app.newTab()
  await app.fetch('/before')
  await app.run(() => client.cache.flush())
  await other.run(async () => {
    client.on('callEnd', () => {
      throw new Error('my bug')
    })
    self.off = client.on('callEnd', event => events.push(event))
    await client.cache.flush()
  })
  await app.plain('/a', { headers: { authorization: 'secret' } })
  await expect
    .poll(() => other.events())
    .toMatchObject([
      {
        type: 'callEnd',
        url: `${origin.url}/a`,
        route: 'all',
        strategy: 'cacheFirst',
        status: 200,
        bytes: 4,
        time: expect.any(Number),
        callId: expect.any(String),
      },
    ])
  await other.run(() => off())
  await app.fetch('/b')
  await other.run(() => client.cache.flush())
  expect(await other.events()).toHaveLength(1)
})

test('with no listener the worker sends nothing', async ({ start }) => {
  const app = await start(everything('cacheFirst()'), { listen: false })
  await app.inWorker(() => {
    self.sent = 0
    BroadcastChannel.prototype.postMessage = () => self.sent++
  })
  await app.fetch('/a')
  await app.plain('/a')
  await app.run(() => client.cache.flush())
  expect(await app.inWorker(() => self.sent)).toBe(0)
})

test("an app's own fetch listener can hand single events over", async ({ start }) => {
  const app = await start({
    source: `import { cacheFirst, createWorker } from 'freshet-cache/sw'
      const worker = createWorker({ routes: [{ match: '/a', strategy: cacheFirst() }] })
      self.addEventListener('fetch', event => {
        const response = event.request.url.endsWith('/mine') ? new Response('mine') : worker.handle(event)
        if (response) event.respondWith(response)
      })`,
  })
  const texts = []
  for (const path of ['/mine', '/a', '/a', '/b', '/b']) texts.push((await app.plain(path)).text)
  expect(texts).toEqual(['mine', '/a#1', '/a#1', '/b#1', '/b#2'])
})

import { CookieSession, SERVER_HEADERS, SIGN_IN_WAYS, signIn } from '../../support/cookie-session.js'
import { describe, engine, entrances, expect, networkError, test } from '../../support/fixtures.js'
import { flush } from '../../support/scenes.js'
import { clearDatabases } from '../../support/upsets.js'
import { test as hostedTest } from '../precache/host.js'
import { plainRelease } from '../precache/plain-app.js'
import { userOf } from './accounts.js'

// The session is an HttpOnly cookie, and nobody calls setPartition.

const worker = (strategy, route = '', options = '') =>
  `{ routes: [{ match: '/api/*', strategy: ${strategy}, ${route} }], ${options} }`

function serveApi(origin, headers = {}) {
  const session = new CookieSession(origin)
  origin.on(/^\/api\//, (request, response) =>
    response.writeHead(session.hasExpired(request) ? 401 : 200, headers).end(userOf(request)),
  )
  return session
}

/** A has signed in, and read `/api/me`. */
async function startAsA({ start, origin }, source, headers = {}) {
  const app = await start(source, { page: 'self.warnings = []; console.warn = text => warnings.push(text)' })
  const session = serveApi(origin, headers)
  await signIn(app, 'a')
  expect(await app.text('/api/me')).toBe('a')
  await flush(app)
  return { app, session }
}

const failApi = origin => origin.on(/^\/api\//, networkError)
const outcome = (app, path = '/api/me', init?) => app.text(path, init).catch(() => 'a network error')

describe.each(Object.entries(SERVER_HEADERS))('with the headers of %s', (_, headers) => {
  test('the next user gets no answer of the last one offline, and then their own', async ({
    start,
    origin,
  }) => {
    const { app } = await startAsA(
      { start, origin },
      worker('networkFirst({ ignoreNoStore: true })'),
      headers,
    )
    await origin.stop()
    expect(await outcome(app)).toBe('a')
    await origin.start()
    await signIn(app, '')
    await signIn(app, 'b')
    await origin.stop()
    expect(await outcome(app)).toBe('a network error')
    await origin.start()
    await app.fetch('/api/me')
    await origin.stop()
    expect(await outcome(app)).toBe('b')
  })

  test.for(['staleWhileRevalidate()', 'forceTtl({ ttlSeconds: 600 })'])(
    '%s gives the next user their own answer',
    async (strategy, { start, origin }) => {
      const { app } = await startAsA({ start, origin }, worker(strategy), headers)
      await signIn(app, 'b')
      expect((await app.plain('/api/me')).text).toBe('b')
    },
  )
})

test.for(SIGN_IN_WAYS)(
  'a sign-in by %s ends the last answer, and the next is kept',
  async (way, { start, origin }) => {
    const { app } = await startAsA({ start, origin }, worker('cacheFirst()'))
    await signIn(app, 'b', way)
    expect(await app.text('/api/me')).toBe('b')
    await expect.poll(async () => (await app.fetch('/api/me')).info.source).toBe('cache')
  },
)

test.for([
  ['a proxied write', app => app.plain('/api/door?b', { method: 'POST' })],
  ['a beacon', app => app.run(() => void navigator.sendBeacon('/api/door?b'))],
])('so does %s', async ([, act], { start, origin }) => {
  const { app } = await startAsA({ start, origin }, worker('cacheFirst()', "writes: 'proxy'"))
  origin.on('/api/door', { status: 204, headers: { 'set-cookie': 'uid=b; Path=/; HttpOnly' } })
  await act(app)
  await expect.poll(() => app.text('/api/me')).toBe('b')
})

test("so does a write that the app's own listener never hands to the worker", async ({ start, origin }) => {
  const source = `import { cacheFirst, createWorker } from 'freshet-cache/sw'
    const worker = createWorker(${worker('cacheFirst()')})
    addEventListener('fetch', event => event.request.url.includes('/api/') && event.respondWith(worker.handle(event)))`
  const { app } = await startAsA({ start, origin }, { source })
  await signIn(app, 'b')
  expect(await app.text('/api/me')).toBe('b')
})

test.for(entrances)('a 401 to a %s fetch ends every answer', async (entrance, { start, origin }) => {
  const { app, session } = await startAsA({ start, origin }, worker('networkFirst()'))
  session.expire()
  expect((await app.via(entrance)('/api/other')).status).toBe(401)
  failApi(origin)
  expect(await outcome(app)).toBe('a network error')
})

test.for([
  ['fetch', () => fetch('/session').then(() => {})],
  [
    'XHR',
    () =>
      new Promise(resolve => {
        const request = new XMLHttpRequest()
        request.onload = () => resolve()
        request.open('GET', '/session')
        request.send()
      }),
  ],
])('so does a 401 to %s that no route was given', async ([, ask], { start, origin }) => {
  const { app } = await startAsA({ start, origin }, worker('networkFirst()'))
  origin.on('/session', { status: 401 })
  await app.run(ask)
  failApi(origin)
  await expect.poll(() => outcome(app)).toBe('a network error')
})

test('what is read just after a 401 is kept', async ({ start, origin }) => {
  const { app } = await startAsA({ start, origin }, worker('networkFirst()'))
  origin.on('/api/admin', { status: 401 })
  await app.run(async () => {
    await fetch('/api/admin')
    await (await fetch('/api/me')).text()
  })
  await flush(app)
  failApi(origin)
  expect(await outcome(app)).toBe('a')
})

test.for([
  ['a server error', { status: 503, body: 'down' }, {}],
  ['force-cache', { body: 'new' }, { cache: 'force-cache' }],
  ['max-stale', { body: 'new' }, { headers: { 'cache-control': 'max-stale' } }],
  ['only-if-cached', { body: '' }, { cache: 'only-if-cached' }],
  ['forceTtlSeconds', { body: 'new' }, { forceTtlSeconds: 600 }],
])('%s does not bring it back', async ([, reply, init], { start, origin }) => {
  const { app } = await startAsA({ start, origin }, worker('networkFirst()'))
  await signIn(app, 'b')
  origin.on('/api/me', reply)
  expect(await app.text('/api/me', init)).toBe(reply.body)
})

test('an ETag confirms it, and a date does not', async ({ start, origin }) => {
  const { app } = await startAsA({ start, origin }, worker('cacheFirst()'))
  const dated = { 'last-modified': 'Mon, 01 Jan 2024 00:00:00 GMT', 'cache-control': 'no-cache' }
  origin.on('/api/tagged', { headers: { etag: '"1"' }, body: 'same' }, { status: 304 })
  origin.on('/api/dated', (request, response) =>
    response.writeHead(request.headers['if-modified-since'] ? 304 : 200, dated).end(userOf(request)),
  )
  for (const path of ['/api/tagged', '/api/dated']) await app.fetch(path)
  await signIn(app, 'b')
  expect(await app.fetch('/api/tagged')).toMatchObject({ text: 'same', info: { source: 'revalidated' } })
  expect((await app.fetch('/api/tagged')).info.source).toBe('cache')
  await app.fetch('/api/dated', { method: 'HEAD' })
  expect(await app.text('/api/dated')).toBe('b')
})

test.for([
  ['a lifetime of its own', { 'cache-control': 'private, max-age=600' }, '', '', 'a'],
  ['a lifetime and Vary: Cookie', { 'cache-control': 'public, max-age=600', vary: 'Cookie' }, '', '', 'b'],
  ['public, max-age=0', { 'cache-control': 'public, max-age=0' }, '', '', 'b'],
  ['s-maxage', { 'cache-control': 's-maxage=60, max-age=0' }, '', '', 'a'],
  ['the type of an image', { 'content-type': 'image/png' }, '', '', 'a'],
  [
    'the type of an image, and private',
    { 'content-type': 'image/png', 'cache-control': 'private' },
    '',
    '',
    'b',
  ],
  ['a public route', { vary: 'Cookie' }, 'public: true', '', 'a'],
  ['a public worker', {}, '', 'public: true', 'a'],
  ['a public worker, and a route that is not', {}, 'public: false', 'public: true', 'b'],
])('after a sign-in, an answer with %s', async ([, headers, route, options, text], { start, origin }) => {
  const { app } = await startAsA({ start, origin }, worker('cacheFirst()', route, options), headers)
  await signIn(app, 'b')
  expect(await app.text('/api/me')).toBe(text)
})

test('an answer to a request without cookies is kept through a sign-in', async ({ start, origin }) => {
  const { app } = await startAsA({ start, origin }, worker('cacheFirst()'))
  await app.fetch('/api/me', { credentials: 'omit' })
  await signIn(app, 'b')
  expect((await app.fetch('/api/me', { credentials: 'omit' })).info.source).toBe('cache')
})

test.for([
  [
    "a third party's beacon",
    (app, other) => app.plain(other.url, { method: 'POST', mode: 'no-cors', credentials: 'include' }),
  ],
  ['a write without cookies', app => app.plain('/log', { method: 'POST', credentials: 'omit' })],
  [
    "the outbox's write",
    app =>
      app.run(
        async () =>
          void (await (
            await freshet.createOutbox(client).send('/notes', { method: 'POST' })
          ).response),
      ),
  ],
])('%s changes nothing', async ([, act], { start, origin, otherOrigin }) => {
  const { app } = await startAsA({ start, origin }, worker('cacheFirst()'))
  await act(app, otherOrigin)
  expect((await app.fetch('/api/me')).info.source).toBe('cache')
})

test("a client's write that reaches no server leaves the offline copy", async ({ start, origin }) => {
  const { app } = await startAsA({ start, origin }, worker('networkFirst()'))
  await origin.stop()
  await expect(app.fetch('/notes', { method: 'POST' })).rejects.toThrow()
  expect(await outcome(app)).toBe('a')
})

test("a client's write that fails after its redirect has set a cookie counts", async ({
  start,
  origin,
  otherOrigin,
}) => {
  const { app } = await startAsA({ start, origin }, worker('networkFirst()'))
  origin.on('/leave', {
    status: 303,
    headers: { location: otherOrigin.url, 'set-cookie': 'uid=; Path=/; Max-Age=0' },
  })
  await expect(app.fetch('/leave', { method: 'POST' })).rejects.toThrow()
  failApi(origin)
  await expect.poll(() => outcome(app)).toBe('a network error')
})

test('a sign-in at another origin counts once something of that origin is kept', async ({
  start,
  origin,
  otherOrigin,
}) => {
  const app = await start(`{ routes: [{ match: '${otherOrigin.url}/api/*', strategy: cacheFirst() }] }`)
  serveApi(otherOrigin, {
    'access-control-allow-origin': origin.url,
    'access-control-allow-credentials': 'true',
  })
  for (const user of ['a', 'b']) {
    await app.plain(`${otherOrigin.url}/door?${user}`, {
      method: 'POST',
      mode: 'no-cors',
      credentials: 'include',
    })
    expect(await app.text(`${otherOrigin.url}/api/me`, { credentials: 'include' })).toBe(user)
  }
})

describe.each(['fetch', 'client', 'form', 'link'])('while the server works on a sign-in by %s', way => {
  test("what is read is not the next user's afterwards", async ({ start, origin }) => {
    const { app } = await startAsA({ start, origin }, worker('cacheFirst()'))
    const door = origin.hold('/door')
    const signedIn = signIn(app, 'b', way)
    await door.arrived
    expect(await app.text('/api/during')).toBe('a')
    await door.release()
    await signedIn
    expect(await app.text('/api/during')).toBe('b')
  })
})

test('a read that is under way is neither shared with the next user nor kept for them', async ({
  start,
  origin,
}) => {
  const { app } = await startAsA({ start, origin }, worker('networkFirst()'))
  const slow = origin.hold('/api/slow', { body: 'a' })
  const first = app.text('/api/slow')
  await slow.arrived
  await signIn(app, 'b')
  const second = app.text('/api/slow')
  await slow.release()
  expect([await first, await second]).toEqual(['a', 'b'])
})

test.for([
  ['the worker is stopped', app => app.stopWorker()],
  [
    'the record of the user is lost too',
    app => app.stopWorker().then(() => clearDatabases(app, 'freshet-user')),
  ],
])('a sign-in still counts after %s', async ([, upset], { start, origin, skip }) => {
  skip(engine === 'webkit', 'WebKit cannot be made to stop a worker')
  const { app } = await startAsA({ start, origin }, worker('networkFirst()'))
  await app.stopWorker()
  await signIn(app, 'b')
  await upset(app)
  failApi(origin)
  expect(await outcome(app)).toBe('a network error')
})

test('a sign-in that could not be saved still counts after a restart', async ({ start, origin, skip }) => {
  skip(engine === 'webkit', 'WebKit cannot be made to stop a worker')
  const { app } = await startAsA({ start, origin }, worker('networkFirst()'))
  await app.inWorker(() => {
    const { put } = IDBObjectStore.prototype
    IDBObjectStore.prototype.put = function (...args) {
      if (this.name === 'user') throw new DOMException('full', 'QuotaExceededError')
      return put.apply(this, args)
    }
  })
  await signIn(app, 'b')
  await flush(app)
  await app.stopWorker()
  failApi(origin)
  expect(await outcome(app)).toBe('a network error')
})

test('the client warns once, when something is first withheld', async ({ start, origin }) => {
  const { app } = await startAsA({ start, origin }, worker('cacheFirst()'))
  await app.fetch('/api/me')
  expect(await app.run(() => warnings)).toEqual([])
  for (const user of ['b', 'c']) {
    await signIn(app, user)
    await app.fetch('/api/me')
  }
  await expect
    .poll(() => app.run(() => warnings))
    .toEqual([expect.stringMatching(/route \/api\/\*.*setPartition.*public: true/)])
})

describe("with the README's worker", () => {
  async function visitAsA(host, origin, strategy) {
    const source = `routes: [{ match: '/api/*', strategy: ${strategy} }]`
    const app = await host.visit(await plainRelease('1', { worker: source }))
    serveApi(origin)
    await signIn(app, 'a')
    await app.fetch('/api/me')
    await flush(app)
    return app
  }

  hostedTest.for(['/', '/todos/7'])(
    'after a load of %s, an answer is reused only when the server cannot be reached',
    async (path, { host, origin }) => {
      const app = await visitAsA(host, origin, 'cacheFirst()')
      await app.goto(path)
      await app.reload()
      origin.on('/api/me', { status: 503, body: 'down' }, networkError, { body: 'new' })
      expect([await outcome(app), await outcome(app), await outcome(app)]).toEqual(['down', 'a', 'new'])
      failApi(origin)
      expect((await app.fetch('/api/me')).headers['cache-status']).toMatch(/hit; age/)
    },
  )

  hostedTest('a sign-in by a link that ends on the precached page counts', async ({ host, origin }) => {
    const app = await visitAsA(host, origin, 'networkFirst()')
    origin.on('/magic', { status: 302, headers: { location: '/', 'set-cookie': 'uid=b; Path=/; HttpOnly' } })
    await app.goto('/magic')
    await origin.stop()
    expect(await outcome(app)).toBe('a network error')
  })

  hostedTest('a link that starts the worker reaches the server once', async ({ host, origin, skip }) => {
    skip(engine === 'webkit', 'WebKit cannot be made to stop a worker')
    const app = await visitAsA(host, origin, 'cacheFirst()')
    origin.on('/confirm', { headers: { 'content-type': 'text/html' }, body: 'Confirmed' })
    await app.stopWorker()
    await app.goto('/confirm?ticket=7f3a')
    expect(origin.count('/confirm')).toBe(1)
  })

  hostedTest('the app opens offline with its answers', async ({ host, origin }) => {
    const app = await visitAsA(host, origin, 'networkFirst()')
    await origin.stop()
    await app.goto('/todos/7')
    expect(await outcome(app)).toBe('a')
  })
})

describe('a watcher', () => {
  const watchMe = app =>
    app.run(() => {
      const states = []
      ;(self.watchers ??= []).push(states)
      freshet.watch(client, '/api/me', { read: freshet.readText }).subscribe(({ data }) => states.push(data))
    })
  const shown = (app, index) => app.run(index => watchers[index].map(data => data ?? null), index)

  test("that joins another is not shown the last user's answer", async ({ start, origin }) => {
    const { app } = await startAsA({ start, origin }, worker('cacheFirst()'))
    await watchMe(app)
    await expect.poll(() => shown(app, 0)).toContain('a')
    await flush(app)
    await signIn(app, 'b')
    await app.run(() => client.getPartition())
    await watchMe(app)
    await expect.poll(() => shown(app, 1)).toEqual([null, 'b'])
  })

  test('drops it when the session has ended', async ({ start, origin }) => {
    const { app, session } = await startAsA({ start, origin }, worker('networkFirst()'))
    await watchMe(app)
    await expect.poll(() => shown(app, 0)).toContain('a')
    await flush(app)
    session.expire()
    await app.run(() => client.cache.delete('/api/me'))
    await expect.poll(async () => (await shown(app, 0)).at(-1)).toBe(null)
  })
})

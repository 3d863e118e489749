import { expect, test, waitFor } from '../../support/fixtures.js'
import { everything } from '../../support/scenes.js'
import { Origin } from '../../support/server/origin.js'
import { NO_ROUTES, outcome, withClient } from './in-page.js'

const dispatched = (options = '', interceptors = '') =>
  withClient(
    `{ dispatcher: (self.dispatcher = createDispatcher(${options})), interceptors: [${interceptors}] }`,
  )
const ONE = '{ maxCallsPerHost: 1 }'
const cors = { 'access-control-allow-origin': '*' }
const counts = app => app.run(() => [dispatcher.running().length, dispatcher.queued().length])

/** Has the servers hold every request, and count those that are open. */
function holdAll(...origins: Origin[]) {
  const server = { open: [], peak: 0, end: () => server.open.shift().end('done') }
  for (const origin of origins)
    origin.reply((_, response) => {
      response.setHeader('access-control-allow-origin', '*')
      server.peak = Math.max(server.peak, server.open.push(response))
    })
  return server
}

async function drain(server, total: number, limit: number) {
  for (let left = total; left; left--) {
    await waitFor(`${Math.min(left, limit)} open requests`, () => server.open.length >= Math.min(left, limit))
    server.end()
  }
}

test('the server never has more than 5 requests open', async ({ start, origin }) => {
  const app = await start(NO_ROUTES, dispatched())
  const server = holdAll(origin)
  await app.run(() => {
    for (let n = 0; n < 16; n++) void text(`/${n}`, n % 2 ? { method: 'POST' } : {})
    begin(
      'idle',
      dispatcher.idle().then(() => true),
    )
  })
  await expect.poll(() => counts(app)).toEqual([5, 11])
  expect(await app.run(() => outcomes)).toEqual({})
  await drain(server, 16, 5)
  expect(await outcome(app, 'idle')).toBe(true)
  expect(server.peak).toBe(5)
})

test('the servers never have more than 64 requests open in all', async ({ start }) => {
  const origins = await Promise.all(Array.from({ length: 14 }, () => Origin.create()))
  try {
    const app = await start(NO_ROUTES, dispatched())
    const server = holdAll(...origins)
    await app.run(
      urls => urls.forEach(url => [1, 2, 3, 4, 5].forEach(n => text(`${url}/${n}`))),
      origins.map(({ url }) => url),
    )
    await expect.poll(() => counts(app)).toEqual([64, 6])
    await drain(server, 70, 64)
    await app.run(() => dispatcher.idle())
    expect(server.peak).toBe(64)
  } finally {
    await Promise.all(origins.map(origin => origin.stop()))
  }
})

test('limits change while calls run', async ({ start, origin }) => {
  const app = await start(NO_ROUTES, dispatched('{ maxCalls: 1 }'))
  const server = holdAll(origin)
  await app.run(() => [1, 2, 3, 4, 5].forEach(n => text(`/${n}`)))
  await expect.poll(() => counts(app)).toEqual([1, 4])
  await app.run(() => void (dispatcher.maxCalls = 3))
  await waitFor('3 open requests', () => server.open.length === 3)
  await app.run(() => void (dispatcher.maxCallsPerHost = 1))
  server.end()
  server.end()
  await expect.poll(() => counts(app)).toEqual([1, 2])
  server.peak = 0
  await drain(server, 3, 1)
  expect(server.peak).toBe(1)
})

test('calls go by priority, then in order, and a full host blocks no other', async ({
  start,
  origin,
  otherOrigin,
}) => {
  const app = await start(NO_ROUTES, dispatched(ONE))
  const gate = origin.hold('/first')
  otherOrigin.reply({ headers: cors, body: 'other' })
  await app.run(() => {
    void text('/first')
    for (const [n, priority] of ['low', 'auto', 'high', undefined, 'high'].entries())
      void text(`/${n}`, { priority, tags: [n], method: n === 3 ? 'POST' : 'GET' })
  })
  expect(await app.text(otherOrigin.url)).toBe('other')
  expect(await app.run(() => dispatcher.queued().flatMap(({ tags }) => tags))).toEqual([2, 4, 1, 3, 0])
  expect(await app.run(() => dispatcher.running().map(({ url, method }) => `${method} ${url}`))).toEqual([
    `GET ${origin.url}/first`,
  ])
  await gate.release()
  await app.run(() => dispatcher.idle())
  expect(origin.requests.map(({ url }) => url)).toEqual(['/first', '/2', '/4', '/1', '/3', '/0'])
})

test('a hit passes a full queue, even one that was stored while it waited', async ({ start, origin }) => {
  const app = await start(everything('cacheFirst()'), dispatched(ONE))
  const gate = origin.hold('/a')
  const blocker = origin.hold('/blocker')
  await app.run(() => ['/a', '/blocker', '/a'].forEach((url, n) => begin(n, text(url))))
  await expect.poll(() => counts(app)).toEqual([1, 2])
  await gate.release()
  expect(await outcome(app, '2')).toBe('/a#1')
  expect((await app.fetch('/a')).info.source).toBe('cache')
  await blocker.release()
  expect((await app.sequences(4)).map(String).sort()).toEqual([
    ...Array(2).fill('callStart,cacheHit,callEnd'),
    ...Array(2).fill('callStart,cacheMiss,callEnd'),
  ])
})

test('a body that is being read keeps its slot', async ({ start, origin }) => {
  const app = await start(NO_ROUTES, dispatched(ONE))
  const gate = origin.hold('/slow', { headers: { 'content-type': 'application/json' } })
  void gate.write('x'.repeat(2048))
  await app.run(async () => {
    begin('slow', (await client.fetch('/slow')).text())
    begin('next', text('/next'))
    await new Promise(resolve => setTimeout(resolve, 1500))
  })
  expect(origin.count('/next')).toBe(0)
  await gate.end()
  expect(await outcome(app, 'next')).toBe('/next#1')
})

test('event streams and unread bodies do not starve the queue, and stay readable', async ({
  start,
  origin,
}) => {
  const app = await start(NO_ROUTES, dispatched(ONE))
  const events = origin.hold('/events', { headers: { 'content-type': 'text/event-stream' } })
  const stalled = origin.hold('/stalled', { headers: { 'content-type': 'application/json' } })
  void events.write('data: 1\n\n')
  void stalled.write('x'.repeat(2048))
  origin.on('/large', { body: 'x'.repeat(3_000_000) })
  await app.run(async () => {
    begin('events', text('/events'))
    self.unread = await Promise.all(['/stalled', '/large', '/small'].map(url => client.fetch(url)))
  })
  expect(await app.text('/next')).toBe('/next#1')
  await Promise.all([events.end(), stalled.end()])
  expect(await outcome(app, 'events')).toBe('data: 1\n\n')
  expect(await app.run(() => Promise.all(unread.map(async each => (await each.text()).length)))).toEqual([
    2048, 3_000_000, 8,
  ])
})

test('a response keeps its fields through every part of the call layer', async ({ start, origin }) => {
  const app = await start(
    NO_ROUTES,
    dispatched('', "retry(), timeout(), progress(), logging({ level: 'body', log() {} })"),
  )
  origin.on('/old', { status: 307, headers: { location: '/new' } })
  origin.on('/empty', { status: 204 })
  for (const method of ['GET', 'POST']) {
    expect(await app.fetch('/old', { method })).toMatchObject({
      url: `${origin.url}/new`,
      redirected: true,
      type: 'basic',
      statusText: 'OK',
    })
    expect(await app.fetch('/empty', { method })).toMatchObject({ status: 204, text: '' })
    expect((await app.fetch('/old', { method, redirect: 'manual' })).type).toBe('opaqueredirect')
  }
  expect(origin.requests.map(({ headers }) => headers.referer)).not.toContain(`${origin.url}/sw.js`)
  await app.run(() => dispatcher.idle())
})

test('a derived client has its own defaults and shares the rest', async ({ start, origin, otherOrigin }) => {
  const app = await start(everything('cacheFirst()'), dispatched(ONE, 'timeout()'))
  otherOrigin.reply({ headers: cors })
  await app.text('/api/v2/a')
  await app.run(() => {
    const mark = name => (request, next) => {
      request.headers.append('x-order', name)
      return next(request)
    }
    const v2 = freshet.deriveClient(client, {
      baseUrl: '/api/v2/',
      headers: { 'x-a': '1', 'x-b': '1' },
      tags: ['api'],
    })
    self.v2 = v2
    self.users = freshet.deriveClient(freshet.deriveClient(v2, { interceptors: [mark('outer')] }), {
      baseUrl: 'users',
      interceptors: [mark('inner')],
    })
  })
  expect(await app.run(async () => freshet.cacheInfo(await v2.fetch('/a')).source)).toBe('cache')
  expect(await app.run(async () => (await users.fetch('7', { headers: { 'x-b': '2' } })).text())).toBe(
    '/api/v2/users/7#1',
  )
  expect(origin.requests[1].headers).toMatchObject({ 'x-a': '1', 'x-b': '2', 'x-order': 'outer, inner' })
  await app.run(async url => void (await v2.fetch(url)), otherOrigin.url)
  expect(otherOrigin.requests.map(({ method, headers }) => [method, headers['x-a']])).toEqual([
    ['GET', undefined],
  ])

  origin.hold('/api/v2/held')
  await app.run(() => begin('held', v2.fetch('held')))
  expect(
    await app.run(() => freshet.deriveClient(v2, { timeoutMs: 200 }).fetch('queued').catch(failure)),
  ).toBe('TimeoutError:call')
  await app.run(() => dispatcher.cancelAll('api'))
  expect(await outcome(app, 'held')).toBe('AbortError')
  expect(origin.count('/api/v2/queued')).toBe(0)
})

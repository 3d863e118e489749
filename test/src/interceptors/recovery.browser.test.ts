import { engine, expect, networkError, test, waitFor } from '../../support/fixtures.js'
import { NO_ROUTES, outcome, withClient } from '../calls/in-page.js'

const using = (interceptors: string) =>
  withClient(`{ dispatcher: createDispatcher(), interceptors: [${interceptors}] }`)
const wait = (status, seconds) => ({ status, headers: { 'retry-after': seconds }, body: 'busy' })

test('retry repeats a failed read, and each attempt shows in the events', async ({ start, origin }) => {
  const app = await start(NO_ROUTES, using('retry({ backoffMs: 1 })'))
  origin.on('/a', networkError, networkError, { body: 'third' })
  origin.on('/dead', networkError)
  expect(await app.text('/a')).toBe('third')
  await expect.poll(async () => (await app.events('callEnd')).length).toBe(1)
  const ends = (await app.events()).filter(({ type }) => /End|Failed/.test(type))
  expect(ends.map(({ type, attempt }) => `${type} ${attempt}`)).toEqual([
    'callFailed 1',
    'callFailed 2',
    'callEnd 3',
  ])
  expect(new Set(ends.map(({ callId }) => callId)).size).toBe(1)
  expect(await app.run(() => text('/dead').catch(failure))).toBe('NetworkError')
  expect(origin.count('/dead')).toBe(3)
})

test('retry takes a 408 once, and 429 and 503 as Retry-After allows', async ({ start, origin }) => {
  // Counted in the page, as browsers resend a 408 on a reused connection by themselves.
  const counter = '(request, next) => (self.sent.push(request.url), next(request))'
  const app = await start(NO_ROUTES, using(`retry({ backoffMs: 1, maxRetries: 5 }), ${counter}`))
  const cases = [
    [{ status: 408 }, 2],
    [wait(429, 0), 6],
    [wait(503, new Date(0).toUTCString()), 6],
    [wait(503, 31), 1],
    [wait(503, 'soon'), 1],
    [{ status: 503 }, 1],
    [wait(500, 0), 1],
  ]
  for (const [n, [reply, sends]] of cases.entries()) {
    origin.on(`/${n}`, reply)
    await app.run(() => void (self.sent = []))
    expect(await app.fetch(`/${n}`)).toMatchObject({ status: reply.status, text: reply.body ?? '' })
    expect(await app.run(() => sent.length), JSON.stringify(reply)).toBe(sends)
  }
})

test('a write is resent only if asked, and whole', async ({ start, origin }) => {
  const app = await start(NO_ROUTES, using('retry({ backoffMs: 1 })'))
  origin.reply(networkError)
  for (const method of ['POST', 'PUT', 'PATCH', 'DELETE'])
    await app.run(method => text('/once', { method }).catch(failure), method)
  expect(origin.count('/once')).toBe(4)
  origin.on('/asked', networkError, { body: 'ok' })
  await app.run(() =>
    text(new Request('/asked', { method: 'POST', body: 'hello' }), {
      interceptors: [freshet.retry({ methods: ['post'], backoffMs: 1 })],
    }),
  )
  expect(origin.requests.slice(4).map(({ body }) => String(body))).toEqual(['hello', 'hello'])
})

test('a stream is never resent', async ({ start }) => {
  const app = await start(NO_ROUTES, using("retry({ backoffMs: 1, methods: ['POST'] })"))
  const sends = await app.run(async () => {
    const init = () => ({ method: 'POST', duplex: 'half', body: new Blob(['a']).stream() })
    const sends = []
    for (const args of [['/', init()], [new Request('/', init())]]) {
      let count = 0
      const fail = () => (count++, Promise.reject(new freshet.NetworkError('down')))
      await client.fetch(args[0], { ...args[1], interceptors: [fail] }).catch(failure)
      sends.push(count)
    }
    return sends
  })
  // Only Chromium can upload a stream, and only it tells that a ready-made `Request` holds one.
  expect(sends).toEqual([1, engine === 'chromium' ? 1 : 3])
})

test('nested interceptors make at most 20 follow-ups together', async ({ start, origin }) => {
  const app = await start(NO_ROUTES, using('retry({ maxRetries: 99 }), retry({ maxRetries: 7 })'))
  origin.reply(wait(503, 0))
  expect((await app.fetch('/')).status).toBe(503)
  expect(origin.count()).toBe(21)
})

const authenticating = (refresh: string) =>
  using(`authenticator({ authorization: () => self.token ?? 'old', refresh: ${refresh} })`)
const guarded = ({ headers }, response, { body }) =>
  response.writeHead(headers.authorization === 'new' ? 200 : 401).end(body)

test('concurrent 401s, and a late one, share one refresh', async ({ start, origin, otherOrigin }) => {
  const app = await start(
    NO_ROUTES,
    authenticating("async () => { self.token = await (await fetch('/token')).text() }"),
  )
  origin.reply(guarded)
  const token = origin.hold('/token', { body: 'new' })
  const late = origin.hold('/late')
  await app.run(() => {
    begin(
      'late',
      client.fetch('/late').then(({ status }) => status),
    )
    self.leaver = freshet.createCall(client, '/leaver')
    begin('leaver', leaver.execute())
  })
  await token.arrived
  await app.run(() =>
    begin('all', Promise.all([1, 2, 3].map(n => text(`/call`, { method: 'POST', body: `${n}` })))),
  )
  await waitFor('the 401s', () => origin.count('/call') === 3)
  await app.run(() => leaver.cancel())
  await token.release()
  expect(await outcome(app, 'all')).toEqual(['1', '2', '3'])
  await late.release()
  expect([await outcome(app, 'late'), await outcome(app, 'leaver')]).toEqual([200, 'AbortError'])
  expect(origin.count('/token')).toBe(1)

  otherOrigin.reply({ status: 401, headers: { 'access-control-allow-origin': '*' } })
  expect((await app.fetch(otherOrigin.url)).status).toBe(401)
  expect(otherOrigin.requests.map(({ headers }) => headers.authorization)).toEqual([undefined])
  expect((await app.fetch('/own', { headers: { authorization: 'mine' } })).status).toBe(401)
  expect(origin.count('/token')).toBe(1)
})

test('a refresh that does not help, declines, throws or is itself refused ends the call', async ({
  start,
  origin,
}) => {
  const app = await start(NO_ROUTES, authenticating('response => self.refresh(response)'))
  origin.reply({ status: 401, body: 'no' })
  const attempt = (url, refresh) =>
    app.run(`() => ((self.refresh = ${refresh}), text('${url}').catch(failure))`)
  expect(await attempt('/useless', 'response => response.text()')).toBe('no')
  expect(await attempt('/declined', '() => false')).toBe('no')
  expect(await attempt('/thrown', '() => { throw new RangeError() }')).toBe('RangeError')
  expect(await attempt('/nested', "async () => (await client.fetch('/token')).ok")).toBe('no')
  expect(origin.requests.map(({ url }) => url)).toEqual([
    '/useless',
    '/useless',
    '/declined',
    '/thrown',
    '/nested',
    '/token',
  ])
})

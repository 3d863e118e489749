import { advanceClock, DRIVEN_CLOCK } from '../../support/clock.js'
import { describe, expect, networkError, test, waitFor } from '../../support/fixtures.js'
import { everything } from '../../support/scenes.js'
import { NO_ROUTES, outcome, page, withClient } from './in-page.js'

const full = withClient(`{
  dispatcher: (self.dispatcher = createDispatcher({ maxCallsPerHost: 1 })),
  interceptors: [retry({ backoffMs: 600000, maxBackoffMs: 600000 }), timeout({ readTimeoutMs: 600000 })],
}`)
const chunk = 'x'.repeat(2048)

describe.each([
  ['call.cancel()', 'call.cancel()'],
  ['cancelAll(tag)', "dispatcher.cancelAll('mine')"],
  ['a signal', 'controller.abort()'],
])('%s', (_, cancel) => {
  test('stops a call that is queued, awaiting headers, in backoff or in mid-body', async ({
    start,
    origin,
  }) => {
    const app = await start(everything('httpCache()'), full)
    const call = url =>
      app.run(url => {
        self.controller = new AbortController()
        self.call = freshet.createCall(client, url, { tags: ['mine'], signal: controller.signal })
        begin(
          url,
          self.call.execute().then(response => ((self.headed = url), response.text())),
        )
      }, url)
    const cancelled = async url => {
      await app.run(`() => ${cancel}`)
      expect(await outcome(app, url)).toBe('AbortError')
    }

    const other = origin.hold('/other')
    await app.run(() => begin('other', text('/other')))
    await call('/queued')
    await waitFor('the call to queue', () => app.run(() => dispatcher.queued().length))
    await cancelled('/queued')
    await other.release()
    expect(await outcome(app, 'other')).toBe('/other#1')

    const head = origin.hold('/head')
    await call('/head')
    await head.arrived
    await cancelled('/head')
    expect((await head.closed).closedEarly).toBe(true)

    origin.on('/backoff', networkError)
    await call('/backoff')
    await waitFor('the failure', async () =>
      (await app.events('callFailed')).some(({ url }) => url.endsWith('/backoff')),
    )
    await cancelled('/backoff')

    const body = origin.hold('/body', { headers: { 'content-type': 'application/json' } })
    await call('/body')
    await body.write(chunk)
    await waitFor('the headers', () => app.run(() => self.headed === '/body'))
    await cancelled('/body')
    expect((await body.closed).closedEarly).toBe(true)

    await app.run(() => dispatcher.idle())
    expect(origin.requests.map(({ url }) => url)).toEqual(['/other', '/head', '/backoff', '/body'])
    expect(await app.run(() => uncaught)).toEqual([])
  })
})

test('an abort in mid-body rejects every reader with its reason, on clones too', async ({
  start,
  origin,
}) => {
  const app = await start(everything('httpCache()'), withClient())
  for (const reader of ['text', 'json', 'blob', 'arrayBuffer']) {
    const gate = origin.hold('/slow', { headers: { 'content-type': 'application/json' } })
    void gate.write(chunk)
    const same = await app.run(async reader => {
      const controller = new AbortController()
      const response = await client.fetch('/slow', { signal: controller.signal })
      const reads = [response.clone(), response].map(each => each[reader]().catch(error => error))
      controller.abort(new RangeError('mine'))
      return (await Promise.all(reads)).map(error => error === controller.signal.reason)
    }, reader)
    expect(same, reader).toEqual([true, true])
    expect((await gate.closed).closedEarly).toBe(true)
  }
})

test('an abort rejects the body of a hit, and a dropped body is a NetworkError', async ({
  start,
  origin,
}) => {
  const app = await start(everything('cacheFirst()'), withClient())
  await app.text('/hit')
  expect(
    await app.run(async () => {
      const controller = new AbortController()
      const response = await client.fetch('/hit', { signal: controller.signal })
      controller.abort()
      return response.text().catch(failure)
    }),
  ).toBe('AbortError')

  const gate = origin.hold('/cut', {
    headers: { 'content-type': 'application/json', 'content-length': 9999 },
  })
  void gate.write(chunk)
  await app.run(async () => begin('cut', (await client.fetch('/cut')).text()))
  await gate.drop()
  expect(await outcome(app, 'cut')).toBe('NetworkError')
})

test('a call runs once, and its clone runs again', async ({ start, origin }) => {
  const app = await start(NO_ROUTES, withClient())
  const result = await app.run(async () => {
    const call = freshet.createCall(client, new Request('/a', { method: 'POST', body: 'hello' }), {
      tags: [1],
    })
    const first = await (await call.execute()).text()
    const again = await call.execute().catch(error => error.message)
    const unsent = call.clone()
    unsent.cancel()
    const clone = unsent.clone()
    const state = [call, unsent, clone].map(({ executed, cancelled, tags }) => [executed, cancelled, tags])
    return [first, again, state, await unsent.execute().catch(failure), await (await clone.execute()).text()]
  })
  expect(result).toEqual([
    '/a#1',
    expect.stringContaining('clone()'),
    [
      [true, false, [1]],
      [false, true, [1]],
      [false, false, [1]],
    ],
    'AbortError',
    '/a#2',
  ])
  expect(origin.requests.map(({ body }) => String(body))).toEqual(['hello', 'hello'])
})

test('options and cancellation outlive an interceptor that builds a new request', async ({
  start,
  origin,
}) => {
  const app = await start(
    NO_ROUTES,
    withClient(`{ interceptors: [
      (request, next) => next(new Request(request.url)),
      (request, next) => ((self.seen = [next.options.tags, next.options.priority]), next(request)),
      timeout(),
    ] }`),
  )
  const gate = origin.hold('/a')
  await app.run(() => {
    self.call = freshet.createCall(client, '/a', { tags: ['t'], priority: 'low' })
    begin('a', call.execute())
  })
  await gate.arrived
  expect(await app.run(() => (call.cancel(), seen))).toEqual([['t'], 'low'])
  expect((await gate.closed).closedEarly).toBe(true)
  origin.hold('/b')
  expect(await app.run(() => text('/b', { timeoutMs: 100 }).catch(failure))).toBe('TimeoutError:call')
})

test('a client with no options sends a failing call once, and waits as long as fetch does', async ({
  start,
  origin,
}) => {
  const app = await start({ options: NO_ROUTES, before: DRIVEN_CLOCK }, { page: DRIVEN_CLOCK + page })
  origin.on('/broken', networkError)
  origin.on('/busy', { status: 503, headers: { 'retry-after': 0 } })
  expect(await app.run(() => text('/broken').catch(failure))).toBe('NetworkError')
  expect((await app.fetch('/busy')).status).toBe(503)
  expect([origin.count('/broken'), origin.count('/busy')]).toEqual([1, 1])

  const [bare, timed] = [origin.hold('/bare'), origin.hold('/timed')]
  await app.run(() => {
    begin('bare', text('/bare'))
    begin(
      'timed',
      text('/timed', { interceptors: [freshet.timeout()] }).catch(error => error.message),
    )
  })
  await Promise.all([bare.arrived, timed.arrived])
  await advanceClock(app, 10_000)
  expect(await outcome(app, 'timed')).toBe(`${origin.url}/timed sent nothing for 10000 ms`)
  await bare.release()
  expect(await outcome(app, 'bare')).toBe('/bare#1')
})

test('an option whose interceptor is missing is refused', async ({ start, origin }) => {
  const app = await start(NO_ROUTES)
  await expect(app.fetch('/a', { timeoutMs: 5 })).rejects.toThrow('timeoutMs needs timeout()')
  await expect(
    app.run(() => client.fetch('/a', { interceptors: [freshet.retry()], onUploadProgress() {} })),
  ).rejects.toThrow('onUploadProgress needs progress()')
  expect(origin.count()).toBe(0)
})

test('a call can still be cancelled after a garbage collection', async ({ start, origin }) => {
  const app = await start(everything('httpCache()'), withClient('{ interceptors: [retry(), timeout()] }'))
  for (const method of ['GET', 'POST']) {
    const gate = origin.hold('/a', { headers: { 'content-type': 'application/json' } })
    void gate.write(chunk)
    const error = await app.run(async method => {
      const { signal } = new AbortController()
      const call = freshet.createCall(client, '/a', { method, signal, readTimeoutMs: 20_000 })
      const read = (await call.execute()).text().catch(failure)
      for (let round = 0; round < 20; round++) {
        self.garbage = Array.from({ length: 200_000 }, () => ({}))
        await new Promise(resolve => setTimeout(resolve, 10))
      }
      call.cancel()
      return read
    }, method)
    expect(error, method).toBe('AbortError')
    expect((await gate.closed).closedEarly).toBe(true)
  }
})

test('cancelling a body that is not being stored closes its connection', async ({ start, origin }) => {
  const app = await start(NO_ROUTES, withClient())
  const gate = origin.hold('/a', { headers: { 'content-type': 'application/json' } })
  void gate.write(chunk)
  await app.run(async () => (await client.fetch('/a')).body.cancel())
  await waitFor('the connection to close', () => origin.requests[0].closedEarly, 5000)
})

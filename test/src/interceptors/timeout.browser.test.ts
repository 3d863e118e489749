import { expect, networkError, test } from '../../support/fixtures.js'
import { NO_ROUTES, outcome, withClient } from '../calls/in-page.js'

const using = (interceptors: string, more = '') => withClient(`{ interceptors: [${interceptors}], ${more} }`)
const json = { headers: { 'content-type': 'application/json' } }
const chunk = 'x'.repeat(2048)
const pause = app => app.run(() => new Promise(resolve => setTimeout(resolve, 4500)))

for (const [limit, option] of [
  ['read', 'readTimeoutMs'],
  ['call', 'timeoutMs'],
]) {
  test(`${option} ends a wait for headers or for the body, and closes the connection`, async ({
    start,
    origin,
  }) => {
    const app = await start(NO_ROUTES, using(`retry(), timeout({ ${option}: 4000 })`))
    const paths = ['/GET/head', '/GET/body', '/POST/head', '/POST/body']
    const gates = paths.map(path => origin.hold(path, json))
    void gates[1].write(chunk)
    void gates[3].write(chunk)
    const outcomes = await app.run(
      paths =>
        Promise.all(
          paths.map(path =>
            client
              .fetch(path, path.includes('POST') ? { method: 'POST', body: 'a' } : {})
              .then(response => response.json().catch(error => `body ${failure(error)}`), failure),
          ),
        ),
      paths,
    )
    const error = `TimeoutError:${limit}`
    expect(outcomes).toEqual([error, `body ${error}`, error, `body ${error}`])
    for (const gate of gates) expect((await gate.closed).closedEarly).toBe(true)
    expect(origin.count()).toBe(4)
  })
}

test('the whole call’s limit covers backoff, on either side of retry', async ({ start, origin }) => {
  const app = await start(NO_ROUTES, withClient())
  origin.reply(networkError)
  const outcomes = await app.run(() => {
    const parts = [
      freshet.retry({ backoffMs: 600_000, maxBackoffMs: 600_000 }),
      freshet.timeout({ timeoutMs: 500 }),
    ]
    return Promise.all(
      [parts, parts.toReversed()].map(interceptors => text('/', { interceptors }).catch(failure)),
    )
  })
  expect(outcomes).toEqual(['TimeoutError:call', 'TimeoutError:call'])
})

test('a queue, an event stream, a slow reader and a lifted limit are not silence', async ({
  start,
  origin,
}) => {
  const app = await start(
    NO_ROUTES,
    using('timeout({ readTimeoutMs: 4000 })', 'dispatcher: createDispatcher({ maxCalls: 1 })'),
  )
  const events = origin.hold('/events', { headers: { 'content-type': 'text/event-stream' } })
  const poll = origin.hold('/poll')
  origin.on('/large', { body: 'x'.repeat(1_000_000) })
  void events.write('data: 1\n\n')
  await app.run(async () => {
    self.unread = await client.fetch('/large')
    begin('events', text('/events'))
    begin('poll', text('/poll', { readTimeoutMs: Infinity }))
    begin('queued', text('/queued'))
  })
  await poll.arrived
  await pause(app)
  await Promise.all([poll.release(), events.end()])
  expect(await outcome(app, 'queued')).toBe('/queued#1')
  expect([await outcome(app, 'poll'), await outcome(app, 'events')]).toEqual(['/poll#1', 'data: 1\n\n'])
  expect(await app.run(async () => (await unread.text()).length)).toBe(1_000_000)
})

test('a large upload is given time, and an inner timeout() replaces an outer one', async ({
  start,
  origin,
}) => {
  const app = await start(NO_ROUTES, using('timeout({ timeoutMs: 300, readTimeoutMs: 300 })'))
  const gates = [origin.hold('/upload'), origin.hold('/inner')]
  await app.run(() => {
    begin(
      'upload',
      client
        .fetch('/upload', { method: 'PUT', body: new Blob([new Uint8Array(1e6)]), timeoutMs: Infinity })
        .then(({ status }) => status),
    )
    begin('inner', text('/inner', { interceptors: [freshet.timeout()] }))
  })
  await pause(app)
  for (const gate of gates) await gate.release()
  expect([await outcome(app, 'upload'), await outcome(app, 'inner')]).toEqual([200, '/inner#1'])
})

test('a status failure has a type of its own', async ({ start, origin }) => {
  const app = await start(NO_ROUTES)
  origin.reply({ status: 404, body: 'gone' })
  const seen = await app.run(async () => {
    const error = await client
      .fetch('/a')
      .then(freshet.ensureOk)
      .catch(error => error)
    return [error instanceof freshet.HttpError, error.status, error.message, await error.response.text()]
  })
  expect(seen).toEqual([true, 404, `${origin.url}/a answered 404 Not Found`, 'gone'])
})

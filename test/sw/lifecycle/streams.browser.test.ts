import { DRIVEN_CLOCK, hurryUntil } from '../../support/clock.js'
import { expect } from '../../support/fixtures.js'
import { test } from '../precache/host.js'
import { offer, plainRelease } from '../precache/plain-app.js'

const ROUTE = `routes: [{ match: '/events', strategy: networkFirst() }]`
const INTERCEPTED = `${ROUTE}, networkInterceptors: [(request, next) => next(request)]`

/** Answers each request with one chunk, and never ends. */
function streamFrom(origin, type) {
  origin.on('/events', (_, response) => {
    response.writeHead(200, { 'content-type': type })
    response.write(`retry: 50\ndata: ${'x'.repeat(2000)}\n\n`)
  })
}

test.for([ROUTE, INTERCEPTED])(
  'an EventSource does not hold up an update: %s',
  async (worker, { host, origin }) => {
    const app = await host.visit(await plainRelease('1', { worker }))
    streamFrom(origin, 'text/event-stream')
    await app.run(
      () => new Promise(resolve => ((self.source = new EventSource('/events')).onmessage = () => resolve())),
    )
    await offer(host, app, await plainRelease('2', { worker }))
    expect(await app.run(() => client.applyUpdate({ reload: false }))).toBe(true)
    await expect.poll(() => app.run(() => source.readyState)).toBe(1)
  },
)

test.for(['text/event-stream', 'application/x-ndjson'])(
  'a plain fetch of endless %s does not hold up an update',
  async (type, { host, origin }) => {
    const app = await host.visit(await plainRelease('1', { worker: ROUTE, before: DRIVEN_CLOCK }))
    streamFrom(origin, type)
    await app.run(async () => {
      const { body } = await fetch('/events')
      const ended = () => (self.hasEnded = true)
      body.pipeTo(new WritableStream()).then(ended, ended)
    })
    await offer(host, app, await plainRelease('2', { worker: ROUTE, before: DRIVEN_CLOCK }))
    const applied = app.run(() => client.applyUpdate({ reload: false }))
    // Only a subscription to events is cut off with no wait.
    if (type !== 'text/event-stream') await hurryUntil(app, () => app.run(() => self.hasEnded))
    expect(await applied).toBe(true)
    await expect.poll(() => app.run(() => self.hasEnded)).toBe(true)
  },
)

import { describe, entrances, expect, test } from '../../support/fixtures.js'
import { cacheable, everything, stats } from '../../support/scenes.js'

const readAtOnce = (app, entrance, inits) =>
  app.run(
    (entrance, inits) =>
      Promise.all(
        inits.map(async init => (await (entrance === 'client' ? client.fetch : fetch)('/a', init)).text()),
      ),
    entrance,
    inits,
  )
const started = (app, count) => expect.poll(async () => (await stats(app)).requestCount).toBe(count)

describe.each(entrances)('concurrent reads through %s fetch', entrance => {
  test.for(['httpCache()', 'cacheFirst()', 'networkFirst()', 'revalidate()'])(
    'share one request under %s',
    async (strategy, { start, origin }) => {
      const app = await start(everything(strategy))
      const gate = origin.hold('/a', cacheable('shared'))
      const texts = readAtOnce(app, entrance, Array(20).fill({}))
      await started(app, 20)
      await gate.release()
      expect(await texts).toEqual(Array(20).fill('shared'))
      expect(origin.count()).toBe(1)
      await expect
        .poll(async () => (await app.events('callEnd')).filter(({ shared }) => shared))
        .toHaveLength(19)
    },
  )

  test.for(['no-store', 'no-cache'])(
    'do not share a response that says %s',
    async (directive, { start, origin }) => {
      const app = await start(everything('httpCache()'))
      origin.reply((_, response, logged) =>
        response.setHeader('cache-control', directive).end(`${origin.requests.indexOf(logged)}`),
      )
      expect(new Set(await readAtOnce(app, entrance, Array(5).fill({}))).size).toBe(5)
    },
  )

  test('get their own variant, and their own user', async ({ start, origin }) => {
    const app = await start(everything('httpCache()'))
    origin.reply(({ headers }, response) =>
      response
        .writeHead(200, { 'cache-control': 'max-age=60', vary: 'x-theme' })
        .end(`${headers['x-theme']} ${headers.authorization}`),
    )
    const asked = ['dark A', 'light A', 'dark B', 'dark A', 'light B']
    const inits = asked
      .map(text => text.split(' '))
      .map(([theme, authorization]) => ({ headers: { 'x-theme': theme, authorization } }))
    expect(await readAtOnce(app, entrance, inits)).toEqual(asked)
    const requests = origin.count()
    expect(await readAtOnce(app, entrance, inits)).toEqual(asked)
    expect(origin.count()).toBe(requests)
  })
})

test('a shared request is aborted only when its last caller has left', async ({ start, origin }) => {
  const app = await start(everything('cacheFirst()'))
  const call = (path, count) =>
    app.run(
      (path, count) => {
        self.controllers = Array.from({ length: count }, () => new AbortController())
        self.outcomes = controllers.map(({ signal }) =>
          client
            .fetch(path, { signal })
            .then(r => r.text())
            .catch(error => error.name),
        )
      },
      path,
      count,
    )

  const kept = origin.hold('/kept', { body: 'for the second' })
  await call('/kept', 2)
  await started(app, 2)
  await app.run(() => controllers[0].abort())
  await expect.poll(() => app.events('callFailed')).toMatchObject([{ aborted: true }])
  await kept.release()
  expect(await app.run(() => Promise.all(outcomes))).toEqual(['AbortError', 'for the second'])

  const dropped = origin.hold('/dropped')
  await call('/dropped', 2)
  await dropped.arrived
  await app.run(() => controllers.forEach(controller => controller.abort()))
  expect((await dropped.closed).closedEarly).toBe(true)
})

test('a read that comes in mid-body gets the whole body from the same request', async ({ start, origin }) => {
  const app = await start(everything('cacheFirst()'))
  const gate = origin.hold('/a')
  const first = app.text('/a')
  await gate.write('start ')
  const second = app.plain('/a')
  await started(app, 2)
  await gate.end('end')
  expect([await first, (await second).text]).toEqual(['start end', 'start end'])
  expect(origin.count()).toBe(1)
})

test('an older response never overwrites a newer one', async ({ start, origin }) => {
  const app = await start(everything('cacheFirst()'))
  const gate = origin.hold('/a')
  const older = app.text('/a')
  await gate.write('old')
  expect(await app.text('/a', { cache: 'reload' })).toBe('/a#2')
  await gate.end()
  expect(await older).toBe('old')
  expect(await app.text('/a')).toBe('/a#2')
})

test.for(['evictAll', 'delete'])(
  'a response in flight does not undo %s',
  async (method, { start, origin }) => {
    const app = await start(everything('cacheFirst()'))
    const gate = origin.hold('/a')
    const inFlight = app.text('/a')
    await gate.write('old')
    await app.run(method => client.cache[method]('/a'), method)
    await gate.end()
    await inFlight
    expect(await app.text('/a')).toBe('/a#2')
  },
)

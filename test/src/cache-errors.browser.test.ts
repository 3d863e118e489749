import { engine, expect, test } from '../support/fixtures.js'
import { everything } from '../support/scenes.js'

/** A worker that speaks the protocol, and throws from one of its methods. It answers nobody while `isDeaf`. */
const failingIn = (method: string) => ({
  source: `import { expose } from 'comlink'
    const locked = new Promise(resolve =>
      navigator.locks.request('alive', () => new Promise(() => resolve('alive'))),
    )
    const api = {
      hello: () => locked,
      close() {},
      listen() {},
      flush() {},
      beginWrite: () => 'page',
      endWrite() {},
    }
    api.${method} = () => {
      throw new RangeError('out of order')
    }
    self.addEventListener('activate', event => event.waitUntil(clients.claim()))
    self.addEventListener('message', ({ data, ports }) => {
      if (data.freshet === 'connect' && !self.isDeaf) expose(api, ports[0])
    })`,
})

test.for(['beginWrite', 'endWrite'])(
  'a write succeeds though the worker fails in %s, and the page hears of the fault',
  async (method, { start, origin }) => {
    const app = await start(failingIn(method))
    expect(await app.text('/a#top', { method: 'POST' })).toBe('/a#1')
    expect(await app.events('cacheError')).toEqual([
      {
        type: 'cacheError',
        url: `${origin.url}/a`,
        time: expect.any(Number),
        cause: 'RangeError',
        reason: 'A write may not have invalidated the cache: out of order',
      },
    ])
    expect(origin.count()).toBe(1)
    expect(await app.run(() => uncaught)).toEqual([])
  },
)

test('the page hears of the fault when a slow worker fails to invalidate later', async ({ start }) => {
  const app = await start(failingIn('endWrite'))
  await app.inWorker(() => void (self.isDeaf = true))
  await app.run(async () => {
    self.late = freshet.createClient({ workerUrl: '/sw.js', linkTimeoutMs: 200 })
    late.on('cacheError', event => events.push(event))
    await late.fetch('/a', { method: 'POST' })
  })
  expect(await app.events('cacheError')).toEqual([])
  await app.inWorker(() => void (self.isDeaf = false))
  await expect
    .poll(async () => {
      await app.run(() => late.cache.flush().catch(() => {}))
      return app.events('cacheError')
    })
    .toMatchObject([{ cause: 'RangeError' }])
})

test('the page hears when the worker refuses a new listener', async ({ start }) => {
  const app = await start(failingIn('listen'), { listen: false })
  await app.run(() => void client.on('cacheError', event => events.push(event)))
  await expect
    .poll(async () => (await app.events())[0])
    .toMatchObject({ cause: 'RangeError', reason: 'This page may miss cacheError events: out of order' })
})

test('the page hears when the browser refuses the lock for a listener', async ({ start }) => {
  const app = await start(everything('cacheFirst()'))
  await app.run(() => {
    LockManager.prototype.request = () => Promise.reject(new DOMException('denied', 'SecurityError'))
    client.on('partitionChanged', () => {})
  })
  await expect
    .poll(() => app.events('cacheError'))
    .toMatchObject([
      { url: '', cause: 'SecurityError', reason: 'This page may miss partitionChanged events: denied' },
    ])
})

test('a write with no worker is no fault', async ({ start }) => {
  const app = await start({ script: '// some other library' }, { client: '{ linkTimeoutMs: 300 }' })
  expect(await app.text('/a', { method: 'POST' })).toBe('/a#1')
  expect(await app.events('cacheError')).toEqual([])
})

test('a worker that stops in mid-write is no fault', async ({ start, origin, skip }) => {
  skip(engine === 'webkit', 'WebKit cannot be made to stop a worker')
  const app = await start(everything('cacheFirst()'))
  const gate = origin.hold('/a')
  const written = app.text('/a', { method: 'POST' })
  await expect.poll(() => origin.count()).toBe(1)
  await app.stopWorker()
  await gate.release()
  await written
  await app.run(() => client.cache.flush())
  expect(await app.events('cacheError')).toEqual([])
})

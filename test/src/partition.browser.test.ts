import { bundle } from '../support/bundle.js'
import { describe, expect, test } from '../support/fixtures.js'
import { countBodies, entries, everything, flush, stats } from '../support/scenes.js'
import { reachIntoStorage } from '../support/stored-data.js'
import { become, enter, FOR_TEN_MINUTES, serveUsers, setCookie } from '../sw/users/accounts.js'

/** After `hold()` it answers fetch events but no messages, until `release()`. */
const SLOW_WORKER = {
  source: `import { createWorker, forceTtl } from 'freshet-cache/sw'
    let held
    self.hold = () => void (held = new Promise(resolve => (self.release = () => resolve((held = undefined)))))
    addEventListener('message', event => held && event.stopImmediatePropagation())
    const listen = MessagePort.prototype.addEventListener
    MessagePort.prototype.addEventListener = function (type, listener) {
      listen.call(this, type, event => (held ? held.then(() => listener(event)) : listener(event)))
    }
    const strategy = ${FOR_TEN_MINUTES}
    createWorker({ routes: [{ match: '/me', strategy, writes: 'proxy', isQuery: () => true }] }).listen()`,
}
const QUERY = { method: 'POST', body: '{ me }' }

async function startAsA({ start, origin }, worker = SLOW_WORKER) {
  const app = await start(worker, { listen: false })
  serveUsers(origin)
  await become(app, 'a')
  await app.fetch('/me')
  await app.fetch('/me', QUERY)
  await flush(app)
  return app
}

/** Gives the page a client, `hasty`, that waits only a moment for the worker. */
const addHastyClient = app =>
  app.run(() => void (self.hasty = freshet.createClient({ workerUrl: '/sw.js', linkTimeoutMs: 200 })))

describe('a worker that is too slow to link to', () => {
  test.for([
    ['a read', {}, 'b'],
    ['force-cache', { cache: 'force-cache' }, 'b'],
    ['only-if-cached', { cache: 'only-if-cached' }, ''],
    ['If-Range', { headers: { range: 'bytes=0-0', 'if-range': '"1"' } }, 'b'],
    ['no-cors', { mode: 'no-cors' }, 'b'],
    ['keepalive', { keepalive: true }, 'b'],
    ['a POST query', QUERY, 'b'],
  ])(
    "does not give the earlier user's answer to %s, or store the new one's",
    async ([, init, text], { start, origin }) => {
      const app = await startAsA({ start, origin })
      await app.inWorker(() => hold())
      await addHastyClient(app)
      await setCookie(app, 'b')
      const [change, read] = await app.run(
        init =>
          Promise.all([
            hasty.setPartition('b').catch(error => error.message),
            hasty.fetch('/me', init).then(response => response.text()),
          ]),
        init,
      )
      expect(change).toMatch(/did not answer/)
      expect(read).toBe(text)
      await app.inWorker(() => release())

      const sourceNow = () => app.run(async () => freshet.cacheInfo(await hasty.fetch('/me')).source)
      await expect.poll(sourceNow).toBe('cache')
      expect(await entries(app)).toMatchObject([{ partition: 'b' }])
      await become(app, 'a')
      expect([await app.text('/me'), await app.text('/me', QUERY)]).toEqual(['a', 'a'])
    },
  )

  test('does not let a change that comes late undo a later one', async ({ start, origin }) => {
    const app = await startAsA({ start, origin })
    await app.run(() => {
      const { postMessage } = ServiceWorker.prototype
      self.isCutOff = true
      ServiceWorker.prototype.postMessage = function (...args) {
        if (!self.isCutOff) postMessage.apply(this, args)
      }
    })
    await addHastyClient(app)
    await expect(app.run(() => hasty.setPartition('b'))).rejects.toThrow(/did not answer/)
    await enter(await app.newTab(), 'a')
    await app.run(() => void (self.isCutOff = false))
    await expect
      .poll(() => app.run(() => hasty.inspect.explain('/me').catch(() => {})))
      .toMatchObject({ action: 'serve' })
    expect(await entries(app)).toMatchObject([{ partition: 'a' }, { partition: 'a' }])
  })
})

test('a stored answer that is on its way when setPartition is called is not given', async ({
  start,
  origin,
}) => {
  const app = await startAsA({ start, origin })
  const text = await app.run(async () => {
    const { addEventListener } = MessagePort.prototype
    // The user changes at the last moment: the worker's reply has come, and is about to be read.
    MessagePort.prototype.addEventListener = function (type, listener) {
      addEventListener.call(this, type, event => {
        if (event.data.value?.status && document.cookie === 'uid=a') {
          document.cookie = 'uid=b; path=/'
          void watched.setPartition('b')
        }
        listener(event)
      })
    }
    const watched = freshet.createClient({ workerUrl: '/sw.js', linkTimeoutMs: 30_000 })
    return (await watched.fetch('/me')).text()
  })
  expect(text).toBe('b')
})

test('setting the same partition beside calls leaves them their stored answers, offline too', async ({
  start,
  origin,
}) => {
  const app = await startAsA({ start, origin })
  await origin.stop()
  const texts = await app.run(async () => {
    const before = client.fetch('/me')
    void client.setPartition('a')
    const calls = [before, client.fetch('/me'), client.fetch('/me', { mode: 'no-cors' })]
    void client.setPartition('a')
    return Promise.all(calls.map(async call => (await call).text()))
  })
  expect(texts).toEqual(['a', 'a', 'a'])
})

test('changes that are not awaited all hold, once each and in their order', async ({ start, origin }) => {
  const app = await startAsA({ start, origin })
  await become(app, 'b')
  await app.fetch('/me')
  await enter(app, 'a')
  await app.run(async () => {
    client.on('partitionChanged', ({ partition }) => events.push(partition))
    await Promise.all([
      client.setPartition(null, { erase: true }),
      client.setPartition('c'),
      client.setPartition('b'),
    ])
    await client.cache.flush()
  })
  await expect.poll(() => app.events()).toEqual([null, 'c', 'b'])
  expect(await entries(app)).toMatchObject([{ partition: 'b' }])
  expect(await stats(app)).toMatchObject({ entries: 1 })
})

test.for([
  ['the device', true],
  ['the page alone', false],
])('a change holds after the clock of %s has gone back', async ([, inWorker], { start, origin }) => {
  const app = await startAsA({ start, origin })
  const goBack = () => {
    const { now } = Date
    Date.now = () => now() - 3_600_000
  }
  await app.run(goBack)
  if (inWorker) await app.inWorker(goBack)
  await become(app, 'b')
  expect([await app.text('/me'), (await app.plain('/me')).text]).toEqual(['b', 'b'])
})

test('a change that cannot be saved rejects, and no tab uses the cache until it has been', async ({
  start,
  origin,
}) => {
  const app = await startAsA({ start, origin })
  const other = await app.newTab()
  await app.inWorker(() => {
    self.put = IDBObjectStore.prototype.put
    IDBObjectStore.prototype.put = () => {
      throw new DOMException('read-only', 'ReadOnlyError')
    }
  })
  await expect(become(app, 'b')).rejects.toThrow(/read-only/)
  expect(await other.plain('/me')).toMatchObject({
    text: 'b',
    info: { reason: expect.stringMatching(/read-only/) },
  })
  await app.inWorker(() => void (IDBObjectStore.prototype.put = self.put))
  await expect.poll(async () => (await other.plain('/me')).info.source).toBe('cache')
  expect(await entries(other)).toMatchObject([{ partition: 'b' }])
})

test("in a dedicated worker it rejects, and that client is not given the earlier user's answers", async ({
  start,
  origin,
}) => {
  const app = await startAsA({ start, origin })
  const body = await bundle(`import { createClient } from 'freshet-cache'
    const client = createClient()
    client.setPartition('b').then(() => 'resolved', error => error.message).then(async outcome => {
      postMessage([outcome, await (await client.fetch('/me')).text()])
    })`)
  origin.serve('/dedicated.js', { headers: { 'content-type': 'text/javascript' }, body })
  await setCookie(app, 'b')
  expect(
    await app.run(
      () => new Promise(resolve => (new Worker('/dedicated.js').onmessage = ({ data }) => resolve(data))),
    ),
  ).toEqual([expect.stringMatching(/must be called in a page/), 'b'])
})

test('it rejects if registering fails while a worker is active', async ({ start, origin }) => {
  const app = await startAsA({ start, origin })
  await setCookie(app, 'b')
  const outcome = await app.run(async () => {
    navigator.serviceWorker.register = () => Promise.reject(new TypeError('refused by policy'))
    const broken = freshet.createClient({ workerUrl: '/sw.js' })
    return [
      await broken.setPartition('b').catch(error => error.message),
      await (await broken.fetch('/me')).text(),
    ]
  })
  expect(outcome).toEqual([expect.stringMatching(/worker is active.*refused by policy/), 'b'])
})

test('with no worker it resolves, and one that is installed later does not take the earlier user for current', async ({
  start,
  origin,
}) => {
  const first = await startAsA({ start, origin }, everything(FOR_TEN_MINUTES))
  await first.fetch('/me')
  await flush(first)
  await first.deploy(null)
  await first.run(async () => void (await (await client.registration).unregister()))
  await first.goto('/__app/')
  expect(await first.run(() => client.ready)).toMatchObject({ linked: false })
  await become(first, null)
  await reachIntoStorage(first)
  expect(await countBodies(first)).toBe(0)
  await first.deploy(everything(FOR_TEN_MINUTES))
  await first.reload()
  expect(await first.text('/me')).toBe('nobody')
  expect(await entries(first)).toMatchObject([{ partition: null }])
})

// An unregistered worker lives on in open tabs. Firefox unregisters one by itself after three failed navigations.
describe('a tab whose worker has been unregistered', () => {
  async function startUnregistered({ start, origin }) {
    const old = await startAsA({ start, origin }, everything(FOR_TEN_MINUTES))
    await old.fetch('/me')
    await old.run(async () => void (await (await client.registration).unregister()))
    return old
  }
  const readBothWays = async app => [(await app.plain('/me')).text, await app.text('/me')]

  test('follows a change that a new tab makes in a new worker', async ({ start, origin }) => {
    const old = await startUnregistered({ start, origin })
    await become(await old.newTab(), 'b')
    expect(await readBothWays(old)).toEqual(['b', 'b'])
  })

  test('passes its own change on to the new worker, even if it cannot confirm that', async ({
    start,
    origin,
  }) => {
    const old = await startUnregistered({ start, origin })
    const tab = await old.newTab()
    await tab.fetch('/me')
    // Chromium revives the registration. In the others this client's is gone, and the call rejects.
    await Promise.allSettled([become(old, 'b')])
    expect(await old.text('/me')).toBe('b')
    await expect.poll(() => readBothWays(tab)).toEqual(['b', 'b'])
  })

  test('follows a change that a new tab makes while the script cannot be fetched', async ({
    start,
    origin,
  }) => {
    const old = await startUnregistered({ start, origin })
    await old.deploy(null)
    const tab = await old.newTab()
    await become(tab, 'b')
    expect(await readBothWays(old)).toEqual(['b', 'b'])
  })
})

test('with no worker it rejects if the earlier cache is not deleted in time', async ({ start }) => {
  const app = await start(null, { wait: false })
  await addHastyClient(app)
  await app.run(async () => {
    await hasty.registration
    indexedDB.deleteDatabase = () => new EventTarget()
  })
  await expect(app.run(() => hasty.setPartition('b'))).rejects.toThrow(/could not be deleted/)
})

test("another app's worker that controls the page does not take the change for its own", async ({
  start,
  origin,
}) => {
  const app = await startAsA({ start, origin })
  await app.run(() =>
    freshet
      .createClient({ workerUrl: '/inner/sw.js' })
      .setPartition('b')
      .catch(() => {}),
  )
  expect(await entries(app)).toMatchObject([{ partition: 'a' }, { partition: 'a' }])
})

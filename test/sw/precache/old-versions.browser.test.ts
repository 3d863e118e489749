import { engine, expect, waitFor } from '../../support/fixtures.js'
import { test, untilControlled } from './host.js'
import { accept, countVersions, failureOf, importIn, offer, plainRelease, runningIn } from './plain-app.js'
import { textIn } from './shop.js'

const untilVersions = (app, count) =>
  expect.poll(async () => (await app.reload(), countVersions(app)), { interval: 500 }).toBe(count)
const readInWorker = (app, script, url) =>
  app.run(`() => new Promise(resolve => {
    const worker = new Worker(${script})
    worker.onmessage = ({ data }) => resolve(data)
    worker.postMessage(location.origin + '${url}')
  })`)

test.for(['running', 'stopped'])(
  'each tab gets the files of its own version, also at the same URL, from a worker that was %s',
  async (state, { host, origin, skip }) => {
    skip(state === 'stopped' && engine === 'webkit', 'WebKit cannot be made to stop a worker')
    const first = await host.visit(await plainRelease('1'))
    await accept(host, first, await plainRelease('2'))
    const second = await host.open()
    await accept(host, second, await plainRelease('3'))
    const third = await host.open()
    await origin.stop()
    if (state === 'stopped') await third.stopWorker()
    for (const [index, tab] of [first, second, third].entries()) {
      const version = `${index + 1}`
      expect(await importIn(tab, '/lazy.js')).toBe(version)
      expect(await importIn(tab, `/only-${version}.js`)).toBe(version)
      expect(await tab.text('/main.js')).toContain(version)
      expect(await readInWorker(tab, `'/worker.js'`, '/lazy.js')).toContain(version)
    }
  },
)

test.for(['running', 'stopped'])(
  "an old tab's request to a %s worker finds a file whose folder has gone",
  async (state, { host, origin, skip }) => {
    skip(state === 'stopped' && engine === 'webkit', 'WebKit cannot be made to stop a worker')
    const old = await host.visit(await plainRelease('1', { files: { 'gone/data.json': '"kept"' } }))
    const next = await plainRelease('2', { exclusive: false })
    const ownListener = `addEventListener('fetch', event => {
    if (event.request.url.endsWith('/own/data.json')) event.respondWith(new Response('own'))
  })`
    await accept(host, old, next.set('sw.js', `${next.get('sw.js')}\n${ownListener}`))
    await origin.stop()
    if (state === 'stopped') await old.stopWorker()
    expect((await old.plain('/gone/data.json')).text).toBe('"kept"')
    if (state === 'stopped') await old.stopWorker()
    expect((await old.plain('/own/data.json')).text).toBe('own')
  },
)

test('a new tab gets nothing from an older version', async ({ host }) => {
  const old = await host.visit(await plainRelease('1'))
  await accept(host, old, await plainRelease('2'))
  const fresh = await host.open()
  host.proxy = ({ url }) => url === '/only-1.js' && { status: 404 }
  expect((await fresh.plain('/only-1.js')).status).toBe(404)
  expect((await fresh.fetch('/only-1.js')).status).toBe(404)
  expect(await importIn(old, '/only-1.js')).toBe('1')
})

test("a frame that an old tab makes later gets that tab's chunks", async ({ host }) => {
  const old = await host.visit(await plainRelease('1'))
  await accept(host, old, await plainRelease('2'))
  const text = await old.run(async () => {
    const frame = Object.assign(document.createElement('iframe'), { srcdoc: '<p>' })
    await new Promise(loaded => document.body.appendChild(frame).addEventListener('load', loaded))
    return (await frame.contentWindow.fetch('/only-1.js')).text()
  })
  expect(text).toBe(`export default '1'`)
})

test('a deep link after a deploy runs one version', async ({ host }) => {
  const app = await host.visit(await plainRelease('1'))
  host.deploy(await plainRelease('2'))
  await app.goto('/todos/7')
  expect(await runningIn(app)).toBe('1 1')
  host.proxy = ({ url }) =>
    url === '/legal' && {
      headers: { 'content-type': 'text/html' },
      body: 'Legal<script src="/main.js"></script>',
    }
  await app.goto('/legal')
  expect(await textIn(app)).toBe('Legal')
})

test('updates that nobody accepts do not pile up', async ({ host }) => {
  const app = await host.visit(await plainRelease('1'))
  for (const version of '2345') await offer(host, app, await plainRelease(version))
  await expect.poll(() => countVersions(app)).toBe(2)
  await app.run(() => client.applyUpdate({ reload: false }))
  expect(await importIn(app, '/lazy.js')).toBe('1')
  await untilVersions(app, 1)
  expect(await runningIn(app)).toBe('5 5')
})

test('a tab that stays open holds its own version alone', async ({ host }) => {
  const app = await host.visit(await plainRelease('1'))
  for (const version of '2345') await accept(host, app, await plainRelease(version))
  await expect.poll(() => countVersions(app)).toBe(2)
  expect(await importIn(app, '/only-1.js')).toBe('1')
})

test('a closed tab lets its version go while an update waits', async ({ host }) => {
  const old = await host.visit(await plainRelease('1'))
  await accept(host, old, await plainRelease('2'))
  const app = await host.open()
  await offer(host, app, await plainRelease('3'))
  await old.close()
  await untilVersions(app, 2)
})

test('broken builds do not pile up', async ({ host }) => {
  const app = await host.visit(await plainRelease('1'))
  for (const version of '234') {
    const built = await plainRelease(version)
    built.delete(`only-${version}.js`)
    await failureOf(host, app, built)
    await waitFor('the install to end', () => app.run(async () => !(await client.registration).installing))
    await app.run(() => void events.splice(0))
  }
  expect(await countVersions(app)).toBe(2)
})

test('an install that follows a failed one stores every file', async ({ host, origin }) => {
  const app = await host.visit(await plainRelease('1'))
  const built = await plainRelease('2')
  const last = origin.hold('/only-2.js', { status: 404 })
  host.proxy = ({ url }) => url === '/only-2.js' && { status: 404 }
  const failing = failureOf(host, app, built)
  await expect.poll(async () => (await app.events('precacheProgress')).at(-1)).toMatchObject({ files: 6 })
  await last.release()
  await failing
  await waitFor('the install to end', () => app.run(async () => !(await client.registration).installing))
  host.proxy = () => undefined
  await accept(host, app, built)
  await origin.stop()
  const fresh = await host.open()
  expect([await runningIn(fresh), await importIn(fresh, '/lazy.js')]).toEqual(['2 2', '2'])
})

test('a rollback that is never accepted takes nothing from the tab that runs that version', async ({
  host,
}) => {
  const old = await host.visit(await plainRelease('1'))
  await accept(host, old, await plainRelease('2'))
  await offer(host, old, await plainRelease('1'))
  await accept(host, old, await plainRelease('3'))
  expect(await importIn(old, '/lazy.js')).toBe('1')
})

test('after a deploy that precaches nothing, the old files go with the old tab', async ({ host }) => {
  const old = await host.visit(await plainRelease('1'))
  await accept(host, old, await plainRelease('2', { precache: false }))
  const app = await host.open()
  expect(await runningIn(app)).toBe('2 2')
  expect(await importIn(old, '/only-1.js')).toBe('1')
  await old.close()
  await untilVersions(app, 0)
})

test('what a removed registration has left serves no tab', async ({ host }) => {
  const first = await host.visit(await plainRelease('1'))
  await first.run(async () => void (await (await client.registration).unregister()))
  await first.close()
  host.deploy(await plainRelease('2'))
  const app = await host.open()
  await untilControlled(app)
  expect(await importIn(app, '/lazy.js')).toBe('2')
  await untilVersions(app, 1)
})

test('a lost script is stored again after a navigation, each time', async ({ host }) => {
  const app = await host.visit(await plainRelease('1'))
  for (const url of ['/lazy.js', '/main.js', '/?freshet-receipt']) {
    await lose(app, url)
    await expect
      .poll(async () => (await app.reload(), app.run(async url => !!(await caches.match(url)), url)))
      .toBe(true)
  }
})

test("a version that has lost a script for good gives way to the server's page", async ({ host }) => {
  const app = await host.visit(await plainRelease('1'))
  await lose(app, '/main.js')
  host.deploy(await plainRelease('2'))
  await expect.poll(async () => (await app.reload(), runningIn(app)), { interval: 500 }).toBe('2 2')
})

function lose(app, url) {
  return app.run(async url => {
    for (const name of await caches.keys()) await (await caches.open(name)).delete(url)
  }, url)
}

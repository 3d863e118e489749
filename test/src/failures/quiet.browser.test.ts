import { untilControlled } from '../../support/app/control.js'
import { workerScript } from '../../support/app/worker-script.js'
import { runInFirefoxItself } from '../../support/browsers/firefox.js'
import { bundle } from '../../support/bundle.js'
import { engine, expect, networkError, test, type App } from '../../support/fixtures.js'
import { becomeVisible, errorsIn, makeClient, openWatched, watched } from '../watched-page.js'

const JAVASCRIPT = { 'content-type': 'text/javascript' }
const NEEDS_A_FILE = "{ precache: precache({ files: [{ url: '/file.txt' }] }) }"

/**
 * Silence is no condition to wait for. So this has another client meet a failure that takes the longest way to
 * the console, and expects that one alone to be logged.
 */
async function expectQuiet(app: App, origin) {
  origin.serve('/last/sw.js', { headers: JAVASCRIPT, body: '// It never answers' })
  await app.run(() => void freshet.createClient({ workerUrl: '/last/sw.js' }))
  await expect.poll(async () => (await errorsIn(app)).join()).toContain('/last/sw.js')
  expect(await errorsIn(app)).toHaveLength(1)
}

const untilInstallEnds = (app: App) =>
  expect.poll(() => app.run(async () => (await client.registration).installing)).toBe(null)

test('a sound worker, its update and uninstall are quiet', async ({ start, origin }) => {
  const app = await start('{}', watched)
  await makeClient(app, "{ workerUrl: '/sw.js', linkTimeoutMs: 0 }")
  await untilControlled(app)
  await app.deploy('{ maxBytes: 1e6 }')
  await becomeVisible(app)
  await app.run(() => new Promise(resolve => client.on('updateReady', resolve)))
  expect(await app.run(() => client.applyUpdate({ reload: false }))).toBe(true)
  expect(await app.run(() => freshet.uninstall({ workerUrl: '/sw.js' }))).toBe(true)
  await app.deploy(null)
  await becomeVisible(app)
  await expectQuiet(app, origin)
})

test('the kill switch is quiet, in an open tab and on a new visit', async ({ start, origin }) => {
  const app = await start('{}', watched)
  await makeClient(app)
  await untilControlled(app)
  await app.deploy({ source: "import { killSwitch } from 'freshet-cache/sw'; killSwitch()" })
  await becomeVisible(app)
  await expect
    .poll(() => app.run(async () => (await navigator.serviceWorker.getRegistrations()).length))
    .toBe(0)
  await becomeVisible(app)
  await makeClient(app, "{ workerUrl: '/sw.js', linkTimeoutMs: 300 }")
  await expectQuiet(app, origin)
})

test('a check of an unregistered worker is quiet, though it is registered again meanwhile', async ({
  start,
  origin,
}) => {
  const app = await start('{}', watched)
  await makeClient(app)
  await untilControlled(app)
  await app.run(async () => {
    const registration = await client.registration
    await registration.unregister()
    const update = registration.update.bind(registration)
    registration.update = () => update().finally(() => navigator.serviceWorker.register('/sw.js'))
  })
  await becomeVisible(app)
  await expectQuiet(app, origin)
})

test('a first visit that cannot reach the script is quiet', async ({ start, origin }) => {
  const app = await start(null, watched)
  origin.on('/unreachable.js', networkError)
  await makeClient(app, "{ workerUrl: '/unreachable.js' }")
  expect(await app.run(() => client.ready)).toMatchObject({ linked: false })
  await expectQuiet(app, origin)
})

test("a check while offline is quiet, though a route's fallback answers, and a 404 after it is not", async ({
  start,
  origin,
}) => {
  const app = await start(
    `{ routes: [{ match: '/sw.js', strategy: cacheFirst(), fallback: () => new Response('Offline') }] }`,
    watched,
  )
  await makeClient(app)
  await untilControlled(app)
  await app.run(async () => {
    client.on('callStart', event => events.push(event))
    await client.cache.flush()
  })
  await origin.stop()
  await becomeVisible(app)
  await expect.poll(() => app.events()).toHaveLength(1)
  await origin.start()
  await app.deploy(null)
  await becomeVisible(app)
  await expect.poll(() => errorsIn(app)).toEqual([expect.stringContaining('answered 404')])
})

test('an install that loses the network is quiet', async ({ start, origin }) => {
  const app = await start(null, watched)
  const worker = { headers: JAVASCRIPT, body: await workerScript(NEEDS_A_FILE) }
  origin.on('/flaky.js', worker, networkError)
  origin.on('/file.txt', networkError)
  await makeClient(app, "{ workerUrl: '/flaky.js' }")
  await untilInstallEnds(app)
  await expectQuiet(app, origin)
})

test('a slow first download is quiet', async ({ start, origin }) => {
  const app = await start(null, watched)
  const script = origin.hold('/slow.js', { headers: JAVASCRIPT, body: await workerScript('{}') })
  await makeClient(app, "{ workerUrl: '/slow.js', linkTimeoutMs: 100 }")
  await expectQuiet(app, origin)
  await script.release()
})

test.for(['installing', 'waiting'])(
  "another library's worker is no failure while its successor is %s",
  async (state, { start, origin }) => {
    const app = await start({ script: 'onactivate = () => clients.claim()' }, watched)
    await app.run(async () => void (await navigator.serviceWorker.register('/sw.js')))
    await untilControlled(app)
    const download = origin.hold('/file.txt')
    await app.deploy(NEEDS_A_FILE)
    // Nothing but the client makes the browser look for the new script.
    await makeClient(app, "{ workerUrl: '/sw.js', linkTimeoutMs: 100 }")
    await download.arrived
    if (state === 'waiting') await download.release()
    await expectQuiet(app, origin)
  },
)

test('a worker that a newer one replaces is quiet', async ({ start, origin }) => {
  const download = origin.hold('/file.txt')
  const app = await start(NEEDS_A_FILE, watched)
  await makeClient(app)
  await download.arrived
  origin.serve('/newer.js', { headers: JAVASCRIPT, body: await workerScript('{ skipWaiting: true }') })
  await app.run(() => void navigator.serviceWorker.register('/newer.js'))
  await download.release()
  await expect.poll(() => app.run(() => navigator.serviceWorker.controller?.scriptURL)).toContain('newer')
  await expectQuiet(app, origin)
})

test('uninstall during an install is quiet', async ({ start, origin }) => {
  const download = origin.hold('/file.txt')
  const app = await start(NEEDS_A_FILE, watched)
  await makeClient(app)
  await download.arrived
  const uninstalled = app.run(() => freshet.uninstall({ workerUrl: '/sw.js' }))
  await download.release()
  await uninstalled
  await expectQuiet(app, origin)
})

test('a sandboxed frame and a web worker are quiet', async ({ start, origin }) => {
  const app = await start(null, watched)
  const body = await bundle(`import { createClient } from 'freshet-cache'
    const logged = []
    console.error = message => logged.push(message)
    addEventListener('unhandledrejection', event => logged.push(String(event.reason)))
    const client = createClient({ workerUrl: '/sw.js' })
    client.fetch('${origin.url}/a', { mode: 'no-cors' }).then(() => client.ready).then(({ linked }) => {
      if (self.parent) parent.postMessage([linked, logged], '*')
      else postMessage([linked, logged])
    })`)
  origin.serve('/guest.js', { headers: JAVASCRIPT, body })
  origin.serve('/frame', {
    headers: { 'content-type': 'text/html' },
    body: '<script src="/guest.js"></script>',
  })
  const outcomes = await app.run(() => {
    const frame = Object.assign(document.createElement('iframe'), { sandbox: 'allow-scripts', src: '/frame' })
    document.body.append(frame)
    const outcomeFrom = target => new Promise(resolve => (target.onmessage = ({ data }) => resolve(data)))
    return Promise.all([self, new Worker('/guest.js')].map(outcomeFrom))
  })
  expect(outcomes).toEqual([
    [false, []],
    [false, []],
  ])
})

test('a site whose storage the user blocks is quiet', async ({ start, origin, skip }) => {
  skip(engine !== 'firefox', 'only Firefox lets a test change this setting while it runs')
  const app = await start('{}', watched)
  await runInFirefoxItself(
    app.page,
    `Services.perms.addFromPrincipal(
      Services.scriptSecurityManager.createContentPrincipalFromOrigin('${origin.url}'), 'cookie', Services.perms.DENY_ACTION)`,
  )
  await openWatched(app, origin)
  await makeClient(app)
  expect(await app.run(() => client.ready)).toMatchObject({ linked: false })
  expect([await app.text('/a'), await app.text('/a')]).toEqual(['/a#1', '/a#2'])
  expect(await errorsIn(app)).toEqual([])
})

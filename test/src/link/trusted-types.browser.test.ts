import { untilControlled } from '../../support/app/control.js'
import { workerScript } from '../../support/app/worker-script.js'
import { expect, test, type App } from '../../support/fixtures.js'
import { everything } from '../../support/scenes.js'
import { PanelDriver, ROUTES } from '../devtools/panel-driver.js'
import { errorsIn, makeClient, openWatched, watched } from '../watched-page.js'

const ENFORCED = "default-src 'self'; require-trusted-types-for 'script'"

/** Opens a page under the policy, with a client whose `workerUrl` is trusted, and one stored answer. */
async function startTrusted({ start, origin }, policy: string): Promise<App> {
  const app: App = await start(ROUTES, watched)
  await openWatched(app, origin, { policy })
  await app.run(() => {
    self.workerUrl = trustedTypes
      .createPolicy('app', { createScriptURL: url => url })
      .createScriptURL('/sw.js')
  })
  await makeClient(app, '{ workerUrl }')
  await untilControlled(app)
  expect([await app.text('/fixed/a'), await app.text('/fixed/a')]).toEqual(['/fixed/a#1', '/fixed/a#1'])
  await app.run(() => client.cache.flush())
  return app
}

const uninstall = (app: App) => app.run(() => freshet.uninstall({ workerUrl }))
const leftovers = (app: App) =>
  app.run(async () => [
    ...(await navigator.serviceWorker.getRegistrations()).map(({ scope }) => scope),
    ...(await caches.keys()),
  ])

test('a TrustedScriptURL registers and uninstalls, twice, with no violation', async ({ start, origin }) => {
  const app = await startTrusted({ start, origin }, `${ENFORCED}; trusted-types app freshet`)
  expect(await uninstall(app)).toBe(true)
  expect(await leftovers(app)).toEqual([])
  expect((await app.plain('/fixed/a')).text).toBe('/fixed/a#2')

  await app.run(async () => void (await navigator.serviceWorker.register(workerUrl)))
  expect(await uninstall(app)).toBe(true)
  expect(await leftovers(app)).toEqual([])
  expect(await app.run(() => violations)).toEqual([])
  expect(await errorsIn(app)).toEqual([])
})

test('uninstall works under Trusted Types when it is given no workerUrl', async ({ start, origin }) => {
  const app = await startTrusted({ start, origin }, ENFORCED)
  expect(await app.run(() => freshet.uninstall())).toBe(true)
  expect(await leftovers(app)).toEqual([])
})

test('where its policy is forbidden, uninstall still unregisters and erases', async ({ start, origin }) => {
  const app = await startTrusted({ start, origin }, `${ENFORCED}; trusted-types app`)
  expect(await uninstall(app)).toBe(false)
  expect(await app.run(() => navigator.serviceWorker.getRegistrations())).toEqual([])
  expect(await app.run(() => caches.keys())).toEqual([])
  expect(await errorsIn(app)).toEqual([])
})

test('where its policy is forbidden but not needed, uninstall does without', async ({ start, origin }) => {
  const app = await startTrusted({ start, origin }, 'trusted-types app')
  expect(await uninstall(app)).toBe(true)
})

test('a page that takes plain strings gets no policy', async ({ start, origin }) => {
  const app = await start('{}', watched)
  await openWatched(app, origin, { policy: "trusted-types 'none'" })
  await makeClient(app)
  await untilControlled(app)
  expect(await app.run(() => freshet.uninstall({ workerUrl: '/sw.js' }))).toBe(true)
  expect(await app.run(() => violations)).toEqual([])
})

test('every view of the panel works under a strict policy', async ({ start, origin }) => {
  const app = await startTrusted({ start, origin }, `${ENFORCED}; trusted-types app`)
  const panel = await PanelDriver.mount(app, { docked: true })
  await panel.press('Freshet')
  await app.fetch('/fixed/a')
  await panel.select('/fixed/a')
  await panel.press('Entries')
  await panel.select('/fixed/a')
  await expect.poll(() => panel.text('pre')).toBe('/fixed/a#1')
  await panel.press('Overview')
  await expect.poll(() => panel.count('.plot canvas')).toBe(3)
  await panel.press('Check for update')
  await expect.poll(() => panel.text('.toast')).toContain('up to date')
  await panel.press('Routes')
  await expect.poll(() => panel.text('tbody b')).toContain('fixed')
  expect(await app.run(() => getComputedStyle(shadow.querySelector('.dock')).position)).toBe('fixed')
  expect(await app.run(() => violations)).toEqual([])
  expect(await errorsIn(app)).toEqual([])
})

test.for([
  ['a string', "'sw.js'"],
  ['trusted', "trustedTypes.createPolicy('app', { createScriptURL: url => url }).createScriptURL('sw.js')"],
])('a workerUrl that is %s is relative to <base href>', async ([, workerUrl], { start, origin }) => {
  const app = await start(null, watched)
  const body = await workerScript(everything('cacheFirst()'))
  origin.serve('/shop/sw.js', { headers: { 'content-type': 'text/javascript' }, body })
  await openWatched(app, origin, { path: '/shop/deep/page', head: '<base href="/shop/">' })
  await app.run(`() => void (self.workerUrl = ${workerUrl})`)
  await makeClient(app, '{ workerUrl }')
  await untilControlled(app)
  expect(await app.run(async () => (await client.registration).scope)).toBe(`${origin.url}/shop/`)
  expect(await app.text('a')).toBe('/shop/a#1')

  const panel = await PanelDriver.mount(app)
  await panel.press('Routes')
  await panel.fill('Try a URL', 'a')
  await expect.poll(() => panel.text('.verdict')).toContain('serve from the cache')
  expect(await uninstall(app)).toBe(true)
  expect(await leftovers(app)).toEqual([])
})

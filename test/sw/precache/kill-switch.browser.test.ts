import { Site } from '../../support/app/site.js'
import { registerBareWorker } from '../../support/browsers/bare-worker.js'
import { launchBrowser } from '../../support/browsers/launch.js'
import { describe, expect, waitFor, type App } from '../../support/fixtures.js'
import { checkForUpdate, Host, storedNames, test } from './host.js'
import { bases, loadsIn, release } from './shop.js'

/** Stores one response through Freshet, and other things beside it. Returns the others' names. */
async function fill(app: App) {
  await app.text('/data/a')
  await app.run(() => client.cache.flush())
  return app.run(async () => {
    const names = ['freshet-notes', `freshet:bodies:${location.origin}/other/`, 'workbox-runtime']
    for (const name of names) await caches.open(name)
    const databases = ['app', `freshet:records:${location.origin}/other/`]
    for (const name of databases) await new Promise(opened => (indexedDB.open(name).onsuccess = opened))
    return [...names, ...databases].sort()
  })
}

const registrations = (app: App) =>
  app.run(async () => (await navigator.serviceWorker.getRegistrations()).length)

async function expectNoCaching(tabs: App[], others: string[]) {
  for (const tab of tabs) {
    for (const { headers } of [await tab.fetch('/data/a'), await tab.plain('/data/a')])
      expect(headers['cache-status']).toBeUndefined()
    expect(await storedNames(tab)).toEqual(others)
  }
}

describe.each(bases)('under %s', base => {
  test('the kill switch of the build removes Freshet and nothing else', async ({ host }) => {
    const tabs = [await host.visit(await release('1', { base }), base), await host.open()]
    const others = await fill(tabs[0]!)
    host.deploy(await release('2', { base, plugin: { killSwitch: true } }))
    await checkForUpdate(tabs[0]!)
    await expect.poll(() => registrations(tabs[0]!)).toBe(0)
    await expectNoCaching(tabs, others)

    await tabs[0]!.reload()
    await expectNoCaching(tabs, others)
    expect(await loadsIn(tabs[0]!)).toBe('2 × 2')
    await expect.poll(() => registrations(tabs[0]!)).toBe(0)
  })

  test("the page's kill switch removes Freshet and nothing else, from under a busy tab", async ({ host }) => {
    const tabs = [await host.visit(await release('1', { base }), base), await host.open()]
    const others = await fill(tabs[0]!)
    await tabs[1]!.run(() => void setInterval(() => client.fetch(`/data/${Math.random()}`), 300))
    expect(await tabs[0]!.run('() => uninstall()')).toBe(true)
    expect(await registrations(tabs[0]!)).toBe(0)
    await expectNoCaching(tabs, others)
  })
})

test('reloadTabs rescues a tab whose worker serves a broken page, with one reload', async ({ host }) => {
  const sources = {
    'src/sw.ts': `import { createWorker } from 'freshet-cache/sw'
      createWorker()
      self.addEventListener('fetch', event => event.respondWith(new Response('Broken')))`,
  }
  const app = await host.visit(await release('1', { sources }))
  await app.reload()
  host.deploy(await release('2', { plugin: { killSwitch: { reloadTabs: true } } }))
  await checkForUpdate(app).catch(() => {})
  await expect.poll(() => loadsIn(app)).toBe('2 × 2')
  await waitFor('the kill switch to remove itself', async () => !(await registrations(app)))
  expect(await loadsIn(app)).toBe('2 × 2')
})

test('offline, the page still unregisters and erases, and says that the worker lives on', async ({
  host,
  origin,
}) => {
  const app = await host.visit(await release('1'))
  await origin.stop()
  expect(await app.run('() => uninstall()')).toBe(false)
  expect(await registrations(app)).toBe(0)
  expect((await storedNames(app)).filter(name => name.includes('precache'))).toEqual([])
})

test("the page's kill switch works in a tab that opened after the browser's last worker was removed", async ({
  origin,
  onTestFinished,
}) => {
  const browser = await launchBrowser()
  onTestFinished(() => browser.close())
  await registerBareWorker(browser, { thenUnregister: true })
  const host = new Host(origin, new Site(browser, origin))
  host.deploy(await release('1'))
  const app = await host.open()
  await waitFor('control', () => app.run(() => navigator.serviceWorker.controller?.state === 'activated'))
  const others = await fill(app)

  expect(await app.run('() => uninstall()')).toBe(true)
  await expectNoCaching([app], others)
})

import { expect, test } from '../../support/fixtures.js'
import { cacheable } from '../../support/scenes.js'
import { PanelDriver, ROUTES, withDevtools } from './panel-driver.js'

test('routes are counted in order, and one that never hits is flagged with the reason', async ({
  start,
  origin,
}) => {
  const app = await start(ROUTES, withDevtools)
  const panel = await PanelDriver.mount(app)
  origin.on('/api/a', cacheable('a', 'no-store'))
  for (const url of ['/fixed/a', '/live/a', '/api/a']) for (let n = 0; n < 3; n++) await app.fetch(url)
  await panel.press('Routes')
  await expect
    .poll(() => panel.rows('#', 'Strategy', 'Reads', 'Hits', 'Entries'))
    .toEqual([
      ['1', 'cacheFirst', '3', '2', '1'],
      ['2', 'networkFirst', '3', '0', '1'],
      ['3', 'httpCache', '3', '0', '0'],
    ])
  expect(['/fixed/a', '/live/a', '/api/a'].map(path => origin.count(path))).toEqual([1, 3, 3])
  expect((await panel.text('.flag')).trim()).toBe('Never hits. 3 of 3 reads: not stored: no-store')
})

test('a typed URL is explained without a request', async ({ start, origin }) => {
  const app = await start(ROUTES, withDevtools)
  const panel = await PanelDriver.mount(app)
  await panel.press('Routes')
  await panel.fill('Try a URL', '/fixed/a')
  await expect
    .poll(() => panel.text('.verdict'))
    .toMatch(/fixed takes it.*go to the network.*nothing is stored/)
  expect(await panel.text('tbody[aria-current] b')).toBe('fixed')
  expect(origin.count()).toBe(0)
  await app.fetch('/fixed/a')
  await expect.poll(() => panel.text('.verdict')).toContain('serve from the cache')
  await panel.fill('Try a URL', '/elsewhere')
  await expect.poll(() => panel.text('.verdict')).toContain('No route takes it')
  await panel.fill('Try a URL', 'http://')
  await expect.poll(() => panel.text('.verdict')).toContain('not a URL')
})

test('the switches act in the worker, and show while they are on', async ({ start, origin }) => {
  const app = await start(ROUTES, withDevtools)
  const panel = await PanelDriver.mount(app)
  await app.fetch('/fixed/a')

  await panel.press('Offline')
  await expect(app.fetch('/api/a')).rejects.toThrow()
  expect(await app.text('/fixed/a')).toBe('/fixed/a#1')
  expect(origin.count()).toBe(1)
  expect(await panel.text('.banner')).toContain('Simulating in every tab: offline')
  await panel.press('Offline')

  await panel.press('Bypass')
  await panel.fill('Added latency', '500')
  const before = performance.now()
  expect(await app.text('/fixed/a')).toBe('/fixed/a#2')
  expect(performance.now() - before).toBeGreaterThan(490)
  expect(await panel.text('.banner')).toContain('+500 ms latency, cache bypassed')

  await panel.press('Turn off')
  expect(await app.text('/fixed/a')).toBe('/fixed/a#1')
  expect(await panel.count('.banner')).toBe(0)
})

test("the switches end with the panel, and with the panel's tab", async ({ start }) => {
  const app = await start(ROUTES, withDevtools)
  const status = () =>
    app.fetch('/api/a').then(
      ({ status }) => status,
      () => 'offline',
    )
  await (await PanelDriver.mount(app)).press('Offline')
  await expect.poll(status).toBe('offline')
  await app.run(() => unmount())
  await expect.poll(status).toBe(200)
  expect(await app.run(() => document.querySelector('freshet-devtools'))).toBeNull()

  const other = await app.newTab()
  await (await PanelDriver.mount(other)).press('Bypass')
  await expect.poll(async () => (await app.fetch('/fixed/a')).info?.reason).toContain('bypass switch')
  await other.close()
  await expect.poll(async () => (await app.fetch('/fixed/a')).info?.source).toBe('cache')
})

test('a waiting update is shown, and can be applied', async ({ start }) => {
  const app = await start(ROUTES, withDevtools)
  const panel = await PanelDriver.mount(app)
  await panel.press('Overview')
  await panel.press('Check for update')
  await expect.poll(() => panel.text('.toast')).toContain('up to date')

  await app.deploy("{ routes: [{ name: 'new', match: '/new', strategy: httpCache() }] }")
  await panel.press('Check for update')
  await expect.poll(() => panel.text('.banner')).toContain('A new version of the worker is waiting')
  await app.run(() => {
    const { applyUpdate } = client
    client.applyUpdate = () => applyUpdate({ reload: false })
  })
  await panel.press('Apply update')
  await panel.press('Routes')
  await expect.poll(() => panel.text('tbody b'), { timeout: 90_000 }).toBe('new')
  expect(await panel.text('.banner')).not.toContain('waiting')
})

test('without a worker it says why, and still lists calls', async ({ start }) => {
  const app = await start(null, withDevtools)
  const panel = await PanelDriver.mount(app)
  await expect.poll(() => panel.text('.banner')).toMatch(/No worker, so nothing is cached. .*failed to start/)
  await app.fetch('/api/a')
  await expect.poll(() => panel.rows('URL', 'Outcome')).toEqual([['/api/a', 'miss']])
  await panel.press('Routes')
  await expect.poll(() => panel.text('.empty')).toContain('No routes without a worker')
})

test('docked, it records while closed, and stays open across a reload', async ({ start }) => {
  const app = await start(ROUTES, withDevtools)
  const panel = await PanelDriver.mount(app, { docked: true })
  await app.fetch('/fixed/a')
  await app.fetch('/fixed/a')
  await expect.poll(() => panel.text('.launcher')).toContain('50% hits')
  await panel.press('Freshet')
  await expect.poll(() => panel.column('Outcome')).toEqual(['miss', 'hit'])

  await app.reload()
  await PanelDriver.mount(app, { docked: true })
  await panel.press('Offline')
  await panel.press('Close the panel')
  await expect.poll(() => panel.text('.launcher')).toContain('offline')
})

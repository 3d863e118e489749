import type { KeyInput } from 'puppeteer-core'
import { expect, networkError, test } from '../../support/fixtures.js'
import { cacheable } from '../../support/scenes.js'
import { overflowingParts, seriousViolations, watchConsole } from './accessibility.js'
import { PanelDriver, PERSONAL_ROUTES, ROUTES, withDevtools } from './panel-driver.js'

test.for([
  ['light', 1100],
  ['dark', 1100],
  ['light', 360],
  ['dark', 360],
] as const)(
  'every view is accessible and fits, in %s at %i px',
  async ([theme, width], { start, origin }) => {
    const app = await start(PERSONAL_ROUTES, withDevtools)
    await app.page.setViewport({ width, height: 900 })
    await app.page.emulateMediaFeatures([{ name: 'prefers-color-scheme', value: theme }])
    const logged = watchConsole(app.page)
    const panel = await PanelDriver.mount(app, { docked: true })
    const check = async () => {
      expect(await seriousViolations(app.page)).toEqual([])
      await expect.poll(() => overflowingParts(app.page)).toEqual([])
    }
    await panel.press('Freshet')
    origin.on('/api/private', cacheable('', 'no-store'))
    origin.on('/fixed/a', { headers: { 'content-type': 'application/json' }, body: '{"a":[1,"b"]}' })
    origin.on('/live/a', { body: 'a' }, networkError)
    for (const url of ['/api/private', '/fixed/a', '/live/a'])
      for (let n = 0; n < 3; n++) await app.fetch(url)
    await panel.press('Offline')
    await app.fetch('/api/unreachable').catch(() => {})

    await panel.select('failed')
    await check()
    await panel.press('Entries')
    await panel.select('/fixed/a')
    await expect.poll(() => panel.count('pre')).toBe(1)
    await check()
    await panel.press('Overview')
    await expect.poll(() => panel.count('.plot canvas')).toBe(3)
    await check()
    await panel.press('Routes')
    await panel.fill('Try a URL', '/api/private')
    await expect.poll(() => panel.count('.verdict')).toBe(1)
    await check()
    origin.on('/fixed/me', cacheable('', 'private'))
    await panel.press('Turn off')
    await app.fetch('/fixed/me')
    await panel.follow('How to fix it')
    await check()
    await panel.press('Close the panel')
    await check()
    expect(logged).toEqual([])
  },
)

test('it works by keyboard, and keeps its keys from the app', async ({ start }) => {
  const app = await start(ROUTES, withDevtools)
  const panel = await PanelDriver.mount(app, { docked: true })
  for (const url of ['/api/a', '/api/b', '/api/c']) await app.fetch(url)
  const focused = () =>
    app.run(() => shadow.activeElement?.getAttribute('aria-label') ?? shadow.activeElement?.textContent)
  const type = async (...keys: KeyInput[]) => {
    for (const key of keys) await app.page.keyboard.press(key)
  }

  await type('Tab')
  await app.run(() => addEventListener('keydown', event => uncaught.push(event.key)))
  await type('Enter')
  await expect.poll(focused).toBe('Calls')
  await type('ArrowLeft')
  await expect.poll(() => panel.text('.tab[aria-selected=true]')).toMatch(/^Routes/)
  await type('ArrowRight', 'Tab', 'Space')
  await expect.poll(() => panel.text('.banner')).toContain('offline')
  await type('Space')
  await expect.poll(() => panel.column('URL')).toHaveLength(3)

  await type(...Array<KeyInput>(9).fill('Tab'))
  expect(await app.run(() => shadow.activeElement?.getAttribute('role'))).toBe('grid')
  await type('ArrowDown', 'ArrowDown')
  await expect.poll(() => panel.text('.detail-head')).toBe('GET /api/b')
  await type('End')
  await expect.poll(() => panel.text('.detail-head')).toBe('GET /api/c')
  await type('Tab', 'Escape')
  await expect.poll(() => panel.count('.detail')).toBe(0)
  await type('Escape')
  await expect.poll(focused).toMatch(/^Freshet/)
  expect(await app.run(() => uncaught)).toEqual([])
})

test('the dock is resized by dragging its edge', async ({ start }) => {
  const app = await start(ROUTES, withDevtools)
  await app.page.setViewport({ width: 1000, height: 800 })
  await (await PanelDriver.mount(app, { docked: true })).press('Freshet')
  const { mouse } = app.page
  await mouse.move(500, 400)
  await mouse.down()
  await mouse.move(500, 200, { steps: 4 })
  await mouse.up()
  await expect.poll(() => app.run(() => shadow.querySelector<HTMLElement>('.dock')!.offsetHeight)).toBe(600)
})

test('a switch outlives the worker, though the panel is closed', async ({ start }) => {
  const app = await start(ROUTES, withDevtools)
  const panel = await PanelDriver.mount(app, { docked: true })
  await panel.press('Freshet')
  await panel.press('Bypass')
  await panel.press('Close the panel')
  await app.stopWorker()
  // A plain fetch does not make the client reconnect.
  await expect.poll(async () => (await app.plain('/fixed/a')).info?.reason).toContain('bypass switch')
})

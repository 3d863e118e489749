import { expect, networkError, test } from '../../support/fixtures.js'
import { cacheable, shiftClock, stats } from '../../support/scenes.js'
import { PanelDriver, ROUTES, withDevtools } from './panel-driver.js'

test("every outcome is listed, and the figures agree with the origin's log", async ({ start, origin }) => {
  const app = await start(ROUTES, withDevtools)
  const panel = await PanelDriver.mount(app)
  expect(await panel.text('.empty')).toContain('No calls yet')
  const body = 'x'.repeat(1024)
  origin.sendDate = false
  origin.on('/api/a', cacheable(body, 'max-age=60', { etag: '"1"' }), { status: 304 })
  origin.on('/live/a', { body }, networkError)
  origin.on('/api/broken', networkError)

  await app.fetch('/api/a')
  await app.plain('/api/a')
  await shiftClock(app, 72)
  await app.fetch('/api/a')
  await app.fetch('/live/a')
  await app.fetch('/live/a')
  await expect(app.fetch('/api/broken')).rejects.toThrow()
  await app.fetch('/api/b', { method: 'POST' })
  const gate = origin.hold('/fixed/slow', { body })
  const both = app.run(() => Promise.all([1, 2].map(async () => (await client.fetch('/fixed/slow')).text())))
  await expect.poll(async () => (await panel.column('Outcome')).slice(7)).toEqual(['pending', 'pending'])
  await gate.release()
  await both

  await expect
    .poll(() => panel.rows('Method', 'URL', 'Status', 'Outcome', 'Route', 'Size'))
    .toEqual([
      ['GET', '/api/a', '200', 'miss', 'api', '1 KiB'],
      ['GET', '/api/a', '200', 'hit', 'api', '1 KiB'],
      ['GET', '/api/a', '200', 'conditional hit', 'api', '1 KiB'],
      ['GET', '/live/a', '200', 'miss', 'live', '1 KiB'],
      ['GET', '/live/a', '200', 'stale', 'live', '1 KiB'],
      ['GET', '/api/broken', '–', 'failed', 'api', '–'],
      ['POST', '/api/b', '200', 'write', 'api', '–'],
      ['GET', '/fixed/slow', '200', 'miss', 'fixed', '1 KiB'],
      ['GET', '/fixed/slow', '200', 'shared', 'fixed', '1 KiB'],
    ])
  // All but the hit and the shared call.
  expect(origin.count()).toBe(7)

  await panel.select('conditional hit')
  await expect
    .poll(() => panel.text('.reason'))
    .toMatch(/^stale: \d+ s old, max-age 60; validated by ETag; 304$/)
  expect(await panel.text('.events code')).toBe('callStart\ncacheConditionalHit\ncacheHit\ncallEnd')
  expect(await panel.text('.detail')).toContain('etag"1"')

  await panel.press('Overview')
  await expect.poll(() => panel.text('[aria-label="Hit rate"] .figure')).toBe('38% 3 of 8 reads')
  expect(await stats(app)).toMatchObject({ hitCount: 3, requestCount: 8 })
  // Seven bodies reached callers, and the origin sent three.
  expect(await panel.text('[aria-label="Bytes saved"] .figure b')).toBe('4 KiB')
  expect(await panel.text('[aria-label=Outcomes] td:nth-child(2)')).toBe('1\n1\n1\n1\n3\n1')
  await expect.poll(() => panel.count('.plot canvas')).toBe(3)
  await expect
    .poll(() => panel.text('[aria-label=Budget]'))
    .toMatch(/in 3 entries.*api[\d.]+ KiB of 97.7 KiB/)
  expect(await panel.text('[aria-label=Worker]')).toContain('activated')
  expect(await app.run(() => uncaught)).toEqual([])
})

test('a response that was not stored says why', async ({ start, origin }) => {
  const app = await start(ROUTES, withDevtools)
  const panel = await PanelDriver.mount(app)
  origin.reply(cacheable('private', 'no-store'))
  await app.fetch('/api/a')
  await panel.select('/api/a')
  await expect.poll(() => panel.text('.not-stored')).toBe('Not stored: no-store')
})

test("another tab's calls are listed too", async ({ start }) => {
  const app = await start(ROUTES, withDevtools)
  const panel = await PanelDriver.mount(app)
  const other = await app.newTab()
  await other.fetch('/api/posted')
  await other.plain('/api/plain')
  await other.close()
  await expect.poll(() => panel.column('URL')).toEqual(['/api/posted', '/api/plain'])
})

test('the list can be filtered, paused and cleared', async ({ start }) => {
  const app = await start(ROUTES, withDevtools)
  const panel = await PanelDriver.mount(app)
  for (const url of ['/fixed/a', '/fixed/a', '/api/b']) await app.fetch(url)
  await panel.fill('Filter calls', 'GET -fixed')
  await expect.poll(() => panel.column('URL')).toEqual(['/api/b'])
  await panel.fill('Outcome', 'hit')
  await expect.poll(() => panel.text('.empty')).toContain('No call matches')
  await panel.fill('Filter calls', '')
  await expect.poll(() => panel.column('URL')).toEqual(['/fixed/a'])
  await panel.fill('Outcome', '')

  await panel.press('Pause')
  await app.fetch('/api/c')
  await expect.poll(() => panel.text('.footer')).toContain('Paused, 1 new')
  expect(await panel.column('URL')).toHaveLength(3)
  await panel.press('Resume')
  await expect.poll(() => panel.column('Outcome')).toEqual(['miss', 'hit', 'miss', 'miss'])
  await panel.press('Clear')
  await expect.poll(() => panel.text('.footer')).toBe('0 calls')
})

test('the exported HAR has no credentials', async ({ start }) => {
  const app = await start(ROUTES, withDevtools)
  const panel = await PanelDriver.mount(app)
  await app.fetch('/api/a?page=2&access_token=hunter2', { headers: { authorization: 'Bearer hunter2' } })
  await expect.poll(() => panel.column('Outcome')).toEqual(['miss'])
  const exported = app.run(
    () =>
      new Promise<string>(resolve => {
        HTMLAnchorElement.prototype.click = function () {
          resolve(fetch(this.href).then(response => response.text()))
        }
        shadow.querySelector<HTMLElement>('[aria-label="Export HAR"]')!.click()
      }),
  )
  expect(await exported).not.toContain('hunter2')
  const [entry] = JSON.parse(await exported).log.entries
  expect(entry.request.url).toMatch(/\/api\/a\?page=2&access_token=\[redacted\]$/)
  expect(entry).toMatchObject({ response: { status: 200 }, _outcome: 'miss' })
})

test("a change of partition drops the other user's calls and entries", async ({ start, origin }) => {
  const app = await start(ROUTES, withDevtools)
  await app.run(() => client.setPartition('a'))
  const panel = await PanelDriver.mount(app)
  await app.fetch('/fixed/of-a')
  const gate = origin.hold('/fixed/late-of-a')
  const late = app.fetch('/fixed/late-of-a')
  await expect.poll(() => panel.column('Outcome')).toEqual(['miss', 'pending'])
  await panel.press('Entries')
  await panel.select('/fixed/of-a')

  await app.run(() => client.setPartition('b'))
  await gate.release()
  await late
  await app.fetch('/fixed/of-b')
  await expect.poll(() => panel.column('URL')).toEqual(['/fixed/of-b'])
  expect(await panel.text()).not.toContain('of-a')
  await panel.press('Calls')
  await expect.poll(() => panel.rows('URL', 'Outcome')).toEqual([['/fixed/of-b', 'miss']])
})

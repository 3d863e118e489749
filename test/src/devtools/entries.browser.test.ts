import { expect, networkError, test } from '../../support/fixtures.js'
import { cacheable, entries, flush, stats, storedPaths } from '../../support/scenes.js'
import { PanelDriver, ROUTES, withDevtools } from './panel-driver.js'

const PIXEL = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg==',
  'base64',
)
const typed = (type: string, body: string | Buffer) => ({ headers: { 'content-type': type }, body })

test('entries can be sorted and searched, and show their place in the eviction order', async ({
  start,
  origin,
}) => {
  const app = await start(ROUTES, withDevtools)
  const panel = await PanelDriver.mount(app)
  await panel.press('Entries')
  await expect.poll(() => panel.text('.empty')).toContain('Nothing is stored')
  origin.on('/api/big', cacheable('x'.repeat(5000), 'max-age=630', { vary: 'accept-language' }))
  await app.fetch('/fixed/a')
  await app.fetch('/api/big', { headers: { 'accept-language': 'de' } })
  await app.fetch('/live/stale/with/a/longer/name')
  // Within one transaction, new entries rank above hits.
  await flush(app)
  await app.fetch('/fixed/a')

  await expect
    .poll(() => panel.rows('URL', 'Variant', 'Time left', 'Eviction'))
    .toEqual([
      ['/api/big', 'accept-language: de', expect.stringMatching(/^(9|10) min$/), 'next'],
      ['/fixed/a', '–', 'no expiry', '#3'],
      ['/live/stale/with/a/longer/name', '–', 'stale', '#2'],
    ])
  await panel.press('Size')
  await expect.poll(() => panel.column('Route')).toEqual(['fixed', 'live', 'api'])
  await panel.press('Size')
  await expect.poll(() => panel.column('Route')).toEqual(['api', 'live', 'fixed'])
  await panel.fill('Search entries', 'language')
  await expect.poll(() => panel.column('URL')).toEqual(['/api/big'])
})

test('JSON, text and images are previewed, which is no use of them', async ({ start, origin }) => {
  const app = await start(ROUTES, withDevtools)
  const panel = await PanelDriver.mount(app)
  origin.on('/fixed/json', typed('application/json', '{"id":12345678901234567890}'))
  origin.on('/fixed/text', typed('text/plain; charset=iso-8859-1', Buffer.from('café', 'latin1')))
  origin.on('/fixed/png', typed('image/png', PIXEL))
  origin.on('/fixed/binary', typed('application/octet-stream', Buffer.from([0, 255, 1])))
  for (const name of ['json', 'text', 'png', 'binary']) await app.fetch(`/fixed/${name}`)
  const uses = async () => [await stats(app), (await entries(app)).map(({ rank, usedAt }) => [rank, usedAt])]
  const before = await uses()

  await panel.press('Entries')
  await panel.select('/fixed/json')
  await expect.poll(() => panel.text('pre')).toBe('{\n  "id": 12345678901234567890\n}')
  await panel.select('/fixed/text')
  await expect.poll(() => panel.text('pre')).toBe('café')
  await panel.select('/fixed/png')
  await expect.poll(() => panel.text('.detail')).toContain('1 × 1 pixels')
  await panel.select('/fixed/binary')
  await expect.poll(() => panel.text('.detail')).toContain('no preview for binary data')
  expect(await uses()).toEqual(before)
  expect(origin.count()).toBe(4)
})

test('an entry can be revalidated, in its own variant', async ({ start, origin }) => {
  const app = await start(ROUTES, withDevtools)
  const panel = await PanelDriver.mount(app)
  const version = (body: string) =>
    cacheable(body, 'max-age=600', { etag: `"${body}"`, vary: 'accept-language' })
  origin.reply(version('one'), { status: 304 }, version('two'), networkError)
  await app.fetch('/api/a', { headers: { 'accept-language': 'de' } })
  await panel.press('Entries')
  await panel.select('/api/a')

  await panel.press('Revalidate')
  await expect.poll(() => panel.text('.toast')).toContain('answered 304')
  expect(origin.requests[1]!.headers).toMatchObject({ 'if-none-match': '"one"', 'accept-language': 'de' })
  await panel.press('Revalidate')
  await expect.poll(() => panel.text('pre')).toBe('two')
  await panel.press('Revalidate')
  await expect.poll(() => panel.text('.toast')).toContain('Could not revalidate /api/a')
})

test('Delete takes one URL, and Evict all takes the rest once confirmed', async ({ start }) => {
  const app = await start(ROUTES, withDevtools)
  const panel = await PanelDriver.mount(app)
  for (const url of ['/fixed/a', '/fixed/a?page=2', '/fixed/b']) await app.fetch(url)
  await panel.press('Entries')
  await panel.select('/fixed/a')
  await panel.press('Delete')
  await expect.poll(() => panel.column('URL')).toEqual(['/fixed/a?page=2', '/fixed/b'])

  await panel.press('Evict all')
  expect(await storedPaths(app)).toHaveLength(2)
  await panel.press('Evict 2 entries')
  await expect.poll(() => panel.text('.empty')).toContain('Nothing is stored')
  expect(await storedPaths(app)).toEqual([])
  await panel.press('Overview')
  await expect
    .poll(() => panel.text('[aria-label="Evictions and faults"]'))
    .toContain('/fixed/a the app deleted it')
})

test('under a strict policy it is styled, shows markup as text, and breaks no rule', async ({
  start,
  origin,
}) => {
  const app = await start(ROUTES, withDevtools)
  await app.run(() => {
    const meta = document.createElement('meta')
    meta.httpEquiv = 'Content-Security-Policy'
    meta.content =
      "default-src 'none'; connect-src 'self'; require-trusted-types-for 'script'; trusted-types 'none'"
    document.head.append(meta)
    document.addEventListener('securitypolicyviolation', event => uncaught.push(event.effectiveDirective))
  })
  const panel = await PanelDriver.mount(app)
  const markup = '<marquee>hello</marquee>'
  origin.on('/fixed/page', { headers: { 'content-type': 'text/html', 'x-note': markup }, body: markup })
  origin.on('/fixed/png', typed('image/png', PIXEL))
  origin.on('/fixed/svg', typed('image/svg+xml', '<svg xmlns="http://www.w3.org/2000/svg"/>'))
  for (const name of [`page?q=${markup}`, 'png', 'svg']) await app.fetch(`/fixed/${name}`)

  await panel.select('/fixed/page')
  await expect.poll(() => panel.text('.detail')).toContain(`x-note${markup}`)
  expect(await app.run(() => shadow.querySelector<HTMLElement>('.row')!.offsetHeight)).toBe(28)
  await panel.press('Overview')
  await expect.poll(() => panel.count('.plot canvas')).toBe(3)
  await panel.press('Entries')
  await panel.select('/fixed/page')
  await expect.poll(() => panel.text('pre')).toBe(markup)
  expect(await panel.count('marquee')).toBe(0)
  await panel.select('/fixed/png')
  await expect.poll(() => panel.count('.picture canvas')).toBe(1)
  expect(await app.run(() => uncaught)).toEqual([])

  await panel.select('/fixed/svg')
  await expect.poll(() => panel.text('.detail')).toContain('Shown as source')
})

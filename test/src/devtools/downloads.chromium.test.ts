import { expect, test } from '../../support/fixtures.js'
import { bytesOf, HostedFile } from '../../support/server/hosted-file.js'
import { dropAt, save, saveUpTo } from '../../sw/downloads/saving.js'
import { openOutbox } from '../outbox/in-page.js'
import { overflowingParts, seriousViolations, watchConsole } from './accessibility.js'
import { PanelDriver, withDevtools } from './panel-driver.js'

const WORKER = `{
  downloads: serveDownloads(),
  routes: [{ match: '/film', strategy: cacheFirst(), ranges: storeRanges() }],
}`

test('downloads and stored ranges are accessible and fit, in each theme and width', async ({
  start,
  origin,
}) => {
  const app = await start(WORKER, withDevtools)
  const host = (path: string) => new HostedFile(origin, path, bytesOf(1, 100_000))
  await save(app, 'a long name '.repeat(20), [host(`/${'long'.repeat(40)}`).url])
  await dropAt(app, host('/dropped'), 30_000, 'dropped')
  const { release, outcome } = await saveUpTo(app, host('/stalled'), 60_000, 'stalled')
  await app.fetch(host('/film').url, { headers: { range: 'bytes=5000-9999' } })
  await openOutbox(app)
  const logged = watchConsole(app.page)
  const panel = await PanelDriver.mount(app, { docked: true })
  await panel.press('Freshet')
  async function check(tab: string, rowText: string) {
    await panel.press(tab)
    await panel.select(rowText)
    await expect.poll(() => panel.count('.detail .meter')).toBe(1)
    expect(await seriousViolations(app.page)).toEqual([])
    await expect.poll(() => overflowingParts(app.page)).toEqual([])
  }

  for (const width of [1100, 360]) {
    await app.page.setViewport({ width, height: 900 })
    for (const theme of ['light', 'dark']) {
      await app.page.emulateMediaFeatures([{ name: 'prefers-color-scheme', value: theme }])
      await check('Downloads', 'a long name')
      await check('Entries', '/film')
    }
  }
  expect(logged).toEqual([])
  release()
  await outcome()
})

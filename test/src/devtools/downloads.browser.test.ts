import { expect, test } from '../../support/fixtures.js'
import { bytesOf, HostedFile } from '../../support/server/hosted-file.js'
import { list, save, saveUpTo, WORKER } from '../../sw/downloads/saving.js'
import { become } from '../outbox/in-page.js'
import { PanelDriver, withDevtools } from './panel-driver.js'

const KIB = 1024

test('the Downloads tab follows a download to its end, and removes it', async ({ start, origin }) => {
  const app = await start(WORKER, withDevtools)
  const panel = await PanelDriver.mount(app)
  expect(await panel.text('[role=tablist]')).not.toContain('Downloads')
  await list(app)
  await panel.press('Downloads')
  await expect.poll(() => panel.text('.empty')).toContain('Nothing is downloaded')

  const name = '<img src=x onerror="throw 1">'
  const film = new HostedFile(origin, '/film', bytesOf(1, 512 * KIB))
  const captions = new HostedFile(origin, '/captions', bytesOf(2, 8 * KIB))
  const rows = () => panel.rows('Name', 'State', 'Progress', 'Saved', 'Files')
  const { cut, outcome } = await saveUpTo(app, film, 128 * KIB, name)
  await expect.poll(rows).toEqual([[name, 'saving', '25%', '128 KiB of 512 KiB', '1']])
  cut()
  await outcome()
  await expect.poll(rows).toEqual([[name, 'incomplete', '25%', '128 KiB of 512 KiB', '1']])
  await save(app, name, [film.url, captions.url])
  await expect.poll(rows).toEqual([[name, 'complete', '100%', '520 KiB of 520 KiB', '2']])

  await panel.select('complete')
  await expect.poll(() => panel.text('.detail li')).toBe('/film\n/captions')
  expect(await panel.count('img')).toBe(0)
  await panel.press('Remove')
  await panel.press('Remove for good')
  await expect.poll(() => panel.text('.toast')).toContain(`Removed “${name}”.`)
  expect(await panel.text('.empty')).toContain('Nothing is downloaded')
  expect([await list(app), await app.run(() => uncaught)]).toEqual([[], []])
})

test("a user's downloads go from the panel before the next user's are listed", async ({ start, origin }) => {
  const app = await start(WORKER, withDevtools)
  await become(app, 'alice')
  await save(app, 'diary', [new HostedFile(origin, '/diary', bytesOf(1, KIB)).url])
  const panel = await PanelDriver.mount(app)
  await panel.press('Downloads')
  await panel.select('diary')
  await app.run(() => {
    const downloads = client.inspect.downloads!
    const { list } = downloads
    const released = new Promise(release => Object.assign(self, { release }))
    downloads.list = () => released.then(list)
  })
  await become(app, 'bob')
  await expect.poll(() => panel.text('.empty')).toContain('Listing the downloads')
  expect(await panel.text()).not.toContain('diary')
  await app.run(() => release())
  await expect.poll(() => panel.text('.empty')).toContain('Nothing is downloaded')
})

test('it says so if the worker does not serve downloads', async ({ start }) => {
  const app = await start('{}', withDevtools)
  await app.run(() => void freshet.createDownloads(client))
  const panel = await PanelDriver.mount(app)
  await panel.press('Downloads')
  await expect.poll(() => panel.text('.empty')).toMatch(/could not be listed.*serveDownloads\(\)/)
})

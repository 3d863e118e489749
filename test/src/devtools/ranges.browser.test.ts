import { expect, test } from '../../support/fixtures.js'
import { flush } from '../../support/scenes.js'
import { bytesOf, HostedFile } from '../../support/server/hosted-file.js'
import { PanelDriver, withDevtools } from './panel-driver.js'

const WORKER = `{ routes: [{ match: '/film', strategy: httpCache(), ranges: storeRanges() }] }`
const CACHEABLE = { headers: { 'cache-control': 'max-age=600' } }

test('a partial entry shows how much it holds, and which ranges', async ({ start, origin }) => {
  const app = await start(WORKER, withDevtools)
  new HostedFile(origin, '/film', bytesOf(1, 1000), CACHEABLE)
  async function read(...ranges: string[]) {
    for (const range of ranges) {
      await app.fetch('/film', { headers: { range: `bytes=${range}` } })
      await flush(app)
    }
  }
  await read('0-99', '100-199', '900-999')
  const panel = await PanelDriver.mount(app)
  await panel.press('Entries')
  await panel.select('/film')
  await expect.poll(() => panel.text('.stored-ranges p')).toBe('300 B of 1000 B (30%), in 2 ranges')
  expect(await panel.text('.stored-ranges code')).toBe('bytes 0-199\nbytes 900-999')
  expect(await panel.text('.row .note')).toBe('30% of 1000 B')
  await expect.poll(() => panel.text('.detail')).toContain('no preview of a body that is stored in ranges')

  await read('200-899')
  await expect.poll(() => panel.text('.stored-ranges code')).toBe('bytes 0-999')
  expect(await panel.text('.row .note')).toBe('100% of 1000 B')
})

test('revalidating a partial entry does not fetch the whole file', async ({ start, origin }) => {
  const app = await start(WORKER, withDevtools)
  const film = new HostedFile(origin, '/film', bytesOf(1, 1000), CACHEABLE)
  await app.fetch('/film', { headers: { range: 'bytes=500-599' } })
  const panel = await PanelDriver.mount(app)
  await panel.press('Entries')
  await panel.select('/film')
  await panel.press('Revalidate')
  await expect.poll(() => panel.text('.toast')).toContain('The server answered')
  expect(film.ranges).toEqual(['bytes=500-599', 'bytes=500-500'])
  expect(await panel.text('.stored-ranges code')).toBe('bytes 500-599')
})

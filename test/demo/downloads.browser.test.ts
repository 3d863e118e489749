import { createHash } from 'node:crypto'
import { composeMusic } from '../../demo/server/music.js'
import { MUSIC_URL } from '../../demo/shop.js'
import { run } from '../support/browsers/remote-call.js'
import { expect } from '../support/fixtures.js'
import { playFor, seekAndPlay } from '../support/media.js'
import { test } from './tour-driver.js'

async function hashInPage(url: string): Promise<string> {
  const response = await fetch(url)
  const digest = await crypto.subtle.digest('SHA-256', await response.arrayBuffer())
  return btoa(String.fromCharCode(...new Uint8Array(digest)))
}

test('the music resumes after an outage, and then plays and seeks with the origin down', async ({ tour }) => {
  const shareSaved = () => run(tour.tab, () => document.querySelector('progress')?.position ?? 0)
  await tour.open('downloads')
  await tour.untilControlled()
  await tour.press('Save it')
  await expect.poll(shareSaved).toBeGreaterThan(0.1)
  await tour.press('Take it down')
  await expect.poll(() => tour.text('.window')).toMatch(/^Stopped at/)
  await tour.tab.reload()
  await expect.poll(() => tour.text('.window')).toMatch(/^Stopped at/)
  const [stoppedAt] = /[\d.]+ MiB/.exec(await tour.text('.window'))!
  expect(parseFloat(stoppedAt)).toBeGreaterThanOrEqual(0.5)

  await tour.press('Bring it back')
  await expect.poll(() => tour.text('.resumed')).toBe(`Resumed from ${stoppedAt}`)
  await expect
    .poll(() => tour.text('.scoreboard section:last-child li'))
    .toBe(`GET ${MUSIC_URL} → 206 from ${stoppedAt}`)
  await expect.poll(() => tour.text('.window'), { timeout: 60_000 }).toContain('All 5.1 MiB are saved')

  await tour.press('Take it down')
  await tour.tab.reload()
  const duration = () => run(tour.tab, () => document.querySelector('audio')?.duration)
  await expect.poll(duration).toBeCloseTo(121.5, 0)
  await run(tour.tab, () => {
    const player = document.querySelector('audio')!
    player.muted = true
    Object.assign(self, { player })
  })
  const page = { run: (fn, seconds) => run(tour.tab, fn, seconds) }
  expect(await page.run(playFor, 0.1)).toBe(true)
  for (const seconds of [110, 20]) expect(await seekAndPlay(page, seconds)).toBe(true)
  const hash = createHash('sha256').update(composeMusic()).digest('base64')
  expect(await run(tour.tab, hashInPage, MUSIC_URL)).toBe(hash)
  expect(tour.origin.answered).toBe(2)

  await tour.press('Remove')
  await expect.poll(() => tour.text('.window')).toContain('not saved yet')
})

test('a part that has been read is a hit', async ({ tour }) => {
  await tour.open('ranges')
  await tour.press('Read the start')
  expect(await tour.press('Read the middle')).toBe('GET /samples/gallery.wav → network')
  expect(await tour.press('Read the middle')).toBe('GET /samples/gallery.wav → cache')
  expect(await tour.text('.window dt')).toBe('bytes 0-65535\nbytes 2621440-2686975')
  expect(tour.origin.answered).toBe(2)
})

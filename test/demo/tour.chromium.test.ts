import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { seriousViolations, watchConsole } from '../src/devtools/accessibility.js'
import { projectRoot } from '../support/entry-points.js'
import { expect } from '../support/fixtures.js'
import { test } from './tour-driver.js'

const squeezed = (code: string) => code.replace(/\s+/g, '')

test('every step shows its real source, is accessible, and leaves the console clean', async ({ tour }) => {
  const page = tour.tab.page!
  const logged = watchConsole(page)
  await page.emulateMediaFeatures([{ name: 'prefers-color-scheme', value: 'light' }])
  await page.reload()
  const steps = await page.$$eval('nav a', links => links.map(link => link.hash.slice(1)))
  expect(steps).toHaveLength(15)

  for (const [index, step] of steps.entries()) {
    await page.setViewport({ width: index % 3 ? 1400 : 360, height: 900 })
    await page.emulateMediaFeatures([{ name: 'prefers-color-scheme', value: index % 2 ? 'dark' : 'light' }])
    await tour.open(step)
    await tour.press(await tour.text('main .actions button:first-child'))
    const excerpts = await page.$$eval('.excerpt', all =>
      all.map(one => [...one.children].map(part => part.textContent)),
    )
    expect(excerpts, step).not.toEqual([])
    for (const [file, code] of excerpts) {
      const source = squeezed(await readFile(join(projectRoot, 'demo', file!), 'utf8'))
      for (const line of code!.split('\n')) expect(source).toContain(squeezed(line))
    }
    await page.waitForFunction(() => !document.getAnimations().length)
    expect(await seriousViolations(page), step).toEqual([])
    expect(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), step).toBe(true)
  }
  expect(logged).toEqual([])
})

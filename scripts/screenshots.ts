// Takes the pictures in docs/images/ from the real demo. Given a folder, it puts there every view and
// every step instead, in both themes and at both widths, for looking over.
import { mkdir, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Page } from 'puppeteer-core'
import { Origin } from '../demo/server/origin.js'
import { buildDemo } from '../test/demo/build-demo.js'
import { launchBrowser } from '../test/support/browsers/launch.js'
import { projectRoot } from '../test/support/entry-points.js'

const DESKTOP = { width: 1440, height: 800 }
const PHONE = { width: 375, height: 740 }

/** Each step, and the buttons to press in it, by their place. */
const TOUR: [step: string, buttons: number[]][] = [
  ['users', [0, 1, 2]],
  ['upload', [0]],
  ['sharing', [0]],
  ['eviction', [0, 0, 0, 1, 0]],
  ['ranges', [0, 1, 2, 1]],
  ['offline', [0]],
  ['cache-first', [0, 0, 0, 0]],
  ['network-first', [0, 0]],
  ['http-cache', [0, 0]],
  ['forced-ttl', [0, 0, 1, 0]],
  ['stale-while-revalidate', [0, 0]],
  ['revalidate', [0, 0]],
]

const reviewFolder = process.argv[2]
const folder = reviewFolder ?? join(projectRoot, 'docs/images')

async function press(page: Page, step: string, buttons: number[]) {
  await page.evaluate(step => void (location.hash = step), step)
  await page.waitForSelector(`nav [href="#${step}"][aria-current=step]`)
  for (const button of buttons) {
    await page.click(`main .actions button:nth-child(${button + 1})`)
    await sleep(300)
    await page.waitForSelector('.window[aria-busy=false]')
  }
}

async function openView(page: Page, tab: string, rowText?: string) {
  await page.click(`freshet-devtools >>> #tab-${tab}`)
  if (tab === 'routes') await page.locator('freshet-devtools >>> input').fill('/api/cart')
  if (!rowText) return
  await page.waitForSelector('freshet-devtools >>> [role=rowgroup] .row')
  await page.$$eval(
    'freshet-devtools >>> [role=rowgroup] .row',
    (rows, text) => (rows.findLast(row => row.textContent.includes(text)) as HTMLElement).click(),
    rowText,
  )
}

async function shoot(page: Page, name: string, selector = 'body') {
  await page.mouse.move(0, 0)
  await sleep(600)
  await (await page.$(selector))!.screenshot({ path: `${join(folder, name)}.png` })
}

const setTheme = (page: Page, value: string) =>
  page.emulateMediaFeatures([{ name: 'prefers-color-scheme', value }])

/** Takes the download through an outage, with a picture of each state. */
async function shootDownload(page: Page) {
  async function shootState(state: string) {
    await page.waitForSelector(`.music.${state}`)
    await shoot(page, `step-downloads-${state}`)
  }
  await openView(page, 'downloads')
  await press(page, 'downloads', [])
  await shoot(page, 'step-downloads-none')
  await press(page, 'downloads', [0])
  await page.waitForFunction(() => (document.querySelector('progress')?.position ?? 0) > 0.4)
  await press(page, 'downloads', [1])
  await openView(page, 'downloads', 'music')
  await shootState('incomplete')
  await press(page, 'downloads', [2])
  await shootState('saving')
  await shootState('complete')
  await page.click('freshet-devtools >>> [aria-label="Close details"]')
  await page.setViewport(PHONE)
  await shoot(page, 'step-downloads-phone', '#tour')
  await page.setViewport(DESKTOP)
}

/** The badge, and what the panel says of its group. */
async function shootBadge(page: Page) {
  await press(page, 'badge', [0, 0])
  for (const tab of ['calls', 'entries']) {
    await openView(page, tab, '/api/badge')
    await shoot(page, `step-badge-${tab}`)
    await page.click('freshet-devtools >>> [aria-label="Close details"]')
  }
  await page.setViewport(PHONE)
  await shoot(page, 'step-badge-phone', '#tour')
  await page.setViewport(DESKTOP)
}

async function shootForDocs(page: Page) {
  await openView(page, 'calls', '/api/catalog')
  await shoot(page, 'demo')
  await setTheme(page, 'dark')
  await openView(page, 'overview')
  await shoot(page, 'devtools-overview', '#panel')
}

async function shootForReview(page: Page) {
  const views = [
    ['calls'],
    ['calls', '/api/cart'],
    ['entries'],
    ['entries', '/api/catalog'],
    ['entries', 'thaw'],
    ['entries', '/samples/'],
    ['outbox'],
    ['outbox', '/api/cart'],
    ['downloads'],
    ['downloads', 'music'],
    ['overview'],
    ['routes'],
  ] as const
  for (const [size, viewport] of Object.entries({ desktop: DESKTOP, phone: PHONE })) {
    await page.setViewport(viewport)
    for (const theme of ['light', 'dark']) {
      await setTheme(page, theme)
      for (const [index, [tab, row]] of views.entries()) {
        await openView(page, tab, row)
        await shoot(page, `${size}-${theme}-${index}-${tab}`, '#panel')
        if (row) await page.click('freshet-devtools >>> [aria-label="Close details"]')
      }
      await shoot(page, `${size}-${theme}-tour`, '#tour')
    }
  }
}

await mkdir(folder, { recursive: true })
const built = await buildDemo()
const origin = new Origin(built)
const browser = await launchBrowser('chromium')
try {
  const page = (await browser.newTab()).page!
  await page.setViewport({ ...DESKTOP, deviceScaleFactor: reviewFolder ? 1 : 1.5 })
  await setTheme(page, 'light')
  await page.goto(await origin.listen(0))
  if (reviewFolder) await shoot(page, 'first-visit')
  for (const [step, buttons] of TOUR) {
    await press(page, step, buttons)
    if (reviewFolder) await shoot(page, `step-${step}`, '#tour')
  }
  if (reviewFolder) await shootBadge(page)
  if (reviewFolder) await shootDownload(page)
  if (reviewFolder) await press(page, 'outbox', [1, 0, 1, 1])
  else await press(page, 'cache-first', [0])
  await (reviewFolder ? shootForReview(page) : shootForDocs(page))
} finally {
  await browser.close()
  await origin.close()
  await rm(built, { recursive: true })
}

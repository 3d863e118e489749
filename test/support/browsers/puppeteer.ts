import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import puppeteer, { type LaunchOptions, type Page } from 'puppeteer-core'
import type { Browser, Tab } from './driver.js'
import type { Engine } from './engine.js'

export async function launchWithPuppeteer(engine: Engine, options: LaunchOptions): Promise<Browser> {
  const userDataDir = await mkdtemp(join(tmpdir(), `freshet-${engine}-`))
  const removeProfile = () => rm(userDataDir, { recursive: true, force: true, maxRetries: 10 })
  const launch = () =>
    puppeteer.launch({
      ...options,
      userDataDir,
      headless: true,
      // Network tracing doubles the latency of a hit.
      networkEnabled: false,
      timeout: 120_000,
      protocolTimeout: 600_000,
    })

  let browser = await launch().catch(async (error: unknown) => {
    await removeProfile()
    throw error
  })
  return {
    engine,
    async newTab() {
      const page = await browser.newPage()
      return { ...toTab(page), cdp: engine === 'chromium' ? await page.createCDPSession() : undefined }
    },
    async clearCookies() {
      const cookies = await browser.cookies()
      if (cookies.length > 0) await browser.deleteCookie(...cookies)
    },
    async restart() {
      await browser.close()
      browser = await launch()
    },
    async close() {
      await browser.close()
      await removeProfile()
    },
  }
}

function toTab(page: Page): Tab {
  page.setDefaultTimeout(60_000)
  return {
    page,
    goto: async url => void (await page.goto(url)),
    reload: async () => void (await page.reload()),
    evaluate: async expression => String(await page.evaluate(expression)),
    bringToFront: () => page.bringToFront(),
    async close() {
      if (page.browser().connected && !page.isClosed()) await page.close()
    },
  }
}

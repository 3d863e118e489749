import { Origin } from '../server/origin.js'
import type { Browser, Tab } from './driver.js'

/** Long enough for a page that answers at all. A tab that takes longer is closed, as any other. */
const PARK_TIMEOUT_MS = 2000

/**
 * A registration with an update on the way stays. An install may never let it go, and Chromium 156 has crashed whole
 * as a tab left one that was being removed with a worker waiting.
 */
const UNREGISTER = `(async () => {
  for (const registration of await navigator.serviceWorker.getRegistrations()) {
    if (!registration.installing && !registration.waiting) await registration.unregister()
  }
  return ''
})()`

/**
 * Has a browser give the tab that one test releases to the next. A new tab takes a new process, which costs as much
 * as the rest of a short test. In between, the tab shows an empty page of the same site, which keeps that process.
 */
export async function withSpareTab(browser: Browser): Promise<Browser> {
  const parking = await Origin.create()
  parking.serve('/', { headers: { 'content-type': 'text/html' }, body: '<!doctype html>' })
  let spare: Tab | undefined

  async function park(tab: Tab) {
    await tab.evaluate(UNREGISTER)
    await tab.goto(`${parking.url}/`)
    await tab.bringToFront()
  }

  const isParked = (tab: Tab) =>
    new Promise<boolean>(resolve => {
      const timer = setTimeout(resolve, PARK_TIMEOUT_MS, false)
      void Promise.allSettled([park(tab)]).then(([{ status }]) => {
        clearTimeout(timer)
        resolve(status === 'fulfilled')
      })
    })

  function lend(tab: Tab): Tab {
    // Through Puppeteer a test can leave listeners, scripts and emulation behind.
    let isAltered = false
    let isGone = false
    return {
      ...tab,
      get page() {
        isAltered = true
        return tab.page
      },
      get cdp() {
        isAltered = true
        return tab.cdp
      },
      async close() {
        if (isGone) return
        isGone = true
        await tab.close()
      },
      async release() {
        if (isGone) return
        isGone = true
        if (!isAltered && (await isParked(tab)) && !spare) spare = tab
        else await tab.close()
      },
    }
  }

  return {
    ...browser,
    async newTab() {
      const tab = spare
      spare = undefined
      return lend(tab ?? (await browser.newTab()))
    },
    restart() {
      spare = undefined
      return browser.restart()
    },
    close: () => browser.close().finally(() => parking.stop()),
  }
}

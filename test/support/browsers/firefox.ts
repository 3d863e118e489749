import type { Page } from 'puppeteer-core'
import { launchWithPuppeteer } from './puppeteer.js'

const noBackgroundNetworking = {
  'app.normandy.enabled': false,
  'app.update.enabled': false,
  'browser.newtabpage.enabled': false,
  'browser.region.network.url': '',
  'browser.region.update.enabled': false,
  'browser.safebrowsing.downloads.enabled': false,
  'browser.topsites.contile.enabled': false,
  'datareporting.healthreport.uploadEnabled': false,
  'dom.push.connection.enabled': false,
  'extensions.getAddons.cache.enabled': false,
  'extensions.systemAddon.update.enabled': false,
  'media.gmp-manager.updateEnabled': false,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'network.dns.disablePrefetch': true,
  'network.trr.mode': 5,
  // Firefox's own marker for "do not fetch remote settings".
  'services.settings.server': 'data:,#remote-settings-dummy/v1',
  'toolkit.telemetry.enabled': false,
}

/** What Firefox does for its user at each tab and page load, which no page can see. */
const noBookkeeping = {
  'browser.chrome.site_icons': false,
  'browser.pagethumbnails.capturing_disabled': true,
  'browser.sessionstore.max_tabs_undo': 0,
  'browser.translations.enable': false,
  'places.history.enabled': false,
  'reader.parse-on-load.enabled': false,
}

export const launchFirefox = (executablePath: string) =>
  launchWithPuppeteer('firefox', {
    browser: 'firefox',
    executablePath,
    // Stopping a service worker takes a script in the browser's own window.
    args: ['--remote-allow-system-access'],
    // Release builds ignore `services.settings.server` without this.
    env: { ...process.env, MOZ_REMOTE_SETTINGS_DEVTOOLS: '1' },
    extraPrefsFirefox: {
      ...noBackgroundNetworking,
      ...noBookkeeping,
      // It paints its own window too, with no graphics card.
      'layout.frame_rate': 15,
      // A worker's Cookie Store shows cookies only if its process has also loaded a page of the site.
      'dom.ipc.processCount': 1,
    },
  })

/** Evaluates `expression` in the browser's own window, where it can reach Firefox's services. */
export async function runInFirefoxItself(page: Page, expression: string): Promise<void> {
  const { connection } = page.browser()
  const tree = await connection.send('browsingContext.getTree', { 'moz:scope': 'chrome' })
  const target = { context: tree.result.contexts[0].context }
  const { result } = await connection.send('script.evaluate', { target, awaitPromise: true, expression })
  if (result.type !== 'success') throw new Error(`Firefox's own window threw ${result.exceptionDetails.text}`)
}

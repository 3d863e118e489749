import { Origin } from '../server/origin.js'
import type { Browser } from './driver.js'
import { run } from './remote-call.js'

/** Runs in the page. The worker claims no page, so unregistering removes it at once. */
async function register(thenUnregister: boolean) {
  await navigator.serviceWorker.register('/sw.js')
  const registration = await navigator.serviceWorker.ready
  const worker = registration.active!
  const until = async (state: ServiceWorkerState) => {
    while (worker.state !== state)
      await new Promise(changed => worker.addEventListener('statechange', changed, { once: true }))
  }
  await until('activated')
  if (!thenUnregister) return
  await registration.unregister()
  await until('redundant')
}

/**
 * Registers an empty worker on an origin of its own.
 *
 * In a tab that opens after the last registration of the whole browser was removed, WebKit's
 * `getRegistration` finds nothing, ever. A worker that stays prevents that, and one that goes brings it about.
 */
export async function registerBareWorker(browser: Browser, { thenUnregister = false } = {}): Promise<void> {
  const origin = await Origin.create()
  origin.serve('/', { headers: { 'content-type': 'text/html' }, body: '<!doctype html>' })
  origin.serve('/sw.js', { headers: { 'content-type': 'text/javascript' }, body: '// Empty' })
  const tab = await browser.newTab()
  await tab.goto(`${origin.url}/`)
  await run(tab, register, thenUnregister)
  await tab.close()
  await origin.stop()
}

import type { Page, Protocol } from 'puppeteer-core'
import { runInFirefoxItself } from '../browsers/firefox.js'
import { waitFor } from '../wait-for.js'

/** Stops one origin's service workers in Chromium. It attaches to none, since that would keep it alive. */
export async function stopWorker(page: Page, originUrl: string): Promise<void> {
  const cdp = await page.createCDPSession()
  const latest = new Map<string, Protocol.ServiceWorker.ServiceWorkerVersion>()
  // A page may restart its worker at once, so the latest status would not do.
  const seenStopped = new Set<string>()
  cdp.on('ServiceWorker.workerVersionUpdated', ({ versions }) => {
    for (const version of versions.filter(({ scriptURL }) => scriptURL.startsWith(`${originUrl}/`))) {
      latest.set(version.versionId, version)
      if (version.runningStatus === 'stopped') seenStopped.add(version.versionId)
    }
  })
  await cdp.send('ServiceWorker.enable')
  await waitFor('a service worker to stop, but there is none', () => latest.size)
  const running = [...latest.values()].filter(({ runningStatus }) => runningStatus !== 'stopped')
  seenStopped.clear()
  await Promise.all(running.map(({ versionId }) => cdp.send('ServiceWorker.stopWorker', { versionId })))
  await waitFor('the worker to stop', () => running.every(({ versionId }) => seenStopped.has(versionId)))
  await cdp.detach()
}

/** The same in Firefox, by its service worker manager. */
export const stopWorkerInFirefox = (page: Page, originUrl: string): Promise<void> =>
  runInFirefoxItself(
    page,
    `(async () => {
      const manager = Cc['@mozilla.org/serviceworkers/manager;1'].getService(Ci.nsIServiceWorkerManager)
      const all = [...manager.getAllRegistrations().enumerate(Ci.nsIServiceWorkerRegistrationInfo)]
      await all.find(({ scope }) => scope.startsWith('${originUrl}/')).activeWorker.terminateWorker()
    })()`,
  )

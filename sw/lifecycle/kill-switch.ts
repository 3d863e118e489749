import { erase, outliveWorkers } from '../../common/erase.js'
import { aBoolean, checkOptions } from '../../common/options.js'
import { switchOff } from './switch-off.js'

export interface KillSwitchOptions {
  /**
   * Whether to reload the tabs that the old worker controlled. `false` by default, as they may hold input.
   * @example killSwitch({ reloadTabs: true })
   */
  reloadTabs?: boolean
  /**
   * Whether to delete the outbox too, with every user's undelivered writes. `false` by default.
   * @example killSwitch({ eraseOutbox: true })
   */
  eraseOutbox?: boolean
}

/**
 * The whole of a worker that removes the one before it, Freshet's data for the scope, and then itself.
 * Deploy it at the URL of the worker that is live.
 * @example killSwitch()
 */
export function killSwitch(options: KillSwitchOptions = {}): void {
  checkOptions('killSwitch', options, { reloadTabs: aBoolean, eraseOutbox: aBoolean })
  switchOff()
  const remove = async () => {
    const { scope } = self.registration
    // It claims no page. So a page that registers it anew is not among these, and reloads cannot loop.
    const tabs = options.reloadTabs ? await self.clients.matchAll({ type: 'window' }) : []
    try {
      await outliveWorkers(scope)
      await erase(scope, options.eraseOutbox)
    } finally {
      await self.registration.unregister()
      for (const tab of tabs) void reload(tab)
    }
  }
  self.addEventListener('activate', event => event.waitUntil(remove()))
  // While a tab still uses it, Chromium revives an unregistered worker for a page that registers it again.
  self.addEventListener('message', event => {
    const { active, installing, waiting } = self.registration
    const isOnlyWorker = active?.state === 'activated' && !installing && !waiting
    if (isOnlyWorker) event.waitUntil(self.registration.unregister())
  })
}

async function reload(tab: WindowClient): Promise<void> {
  try {
    await tab.navigate(tab.url)
  } catch {
    // The tab has closed, or has left by itself.
  }
}

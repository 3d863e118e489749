import { aBoolean, checkOptions, type Rule } from '../common/options.js'
import type { WorkerMessage } from '../common/protocol.js'
import { ignore } from '../common/waiting.js'
import type { Link } from './link/link.js'
import type { Subscriptions } from './subscriptions.js'

export interface UpdateOptions {
  /**
   * Whether to look for a new worker each time the tab becomes visible. `true` by default.
   * @example createClient({ workerUrl: '/sw.js', checkOnVisible: false })
   */
  checkOnVisible?: boolean
}

export const updateRules: Record<keyof UpdateOptions, Rule> = { checkOnVisible: aBoolean }

export interface Updates {
  /**
   * The worker's registration, or `undefined` where there can be none.
   * @example await (await client.registration)?.update() // look for a new worker now
   */
  readonly registration: Promise<ServiceWorkerRegistration | undefined>
  /**
   * Has the waiting worker take over, then reloads this tab unless `reload` is `false`. Other tabs get
   * `updateApplied`, and keep their version's files. Resolves with `false` if there was no update.
   * @example client.on('updateReady', () => confirm('Load the new version?') && client.applyUpdate())
   */
  applyUpdate(options?: { reload?: boolean }): Promise<boolean>
}

export function createUpdates(link: Link, subscriptions: Subscriptions, options: UpdateOptions): Updates {
  const { registration } = link
  let isApplied = false

  void registration.then(found => {
    if (!found) return
    const watch = (worker: ServiceWorker | null) => {
      // A first install replaces nothing.
      if (!worker || !(found.active ?? (found.waiting !== worker && found.waiting))) return
      const report = () => {
        const { state, scriptURL: url } = worker
        const event = { url, time: Date.now(), reason: `a new worker is ${state}` }
        if (state === 'installed') {
          subscriptions.dispatch((subscriptions.standing = { ...event, type: 'updateReady' }))
        } else if (state === 'activated') {
          isApplied = true
          subscriptions.standing = undefined
          subscriptions.dispatch({ ...event, type: 'updateApplied' })
        }
      }
      worker.addEventListener('statechange', report)
      report()
    }
    const seen = new WeakSet<ServiceWorker>()
    const look = () => {
      for (const worker of [found.waiting, found.installing]) {
        if (worker && !seen.has(worker) && seen.add(worker)) watch(worker)
      }
    }
    look()
    found.addEventListener('updatefound', look)
    document.addEventListener('visibilitychange', () => {
      if (!document.hidden && options.checkOnVisible !== false) found.update().catch(ignore)
    })
  })

  return {
    registration,
    async applyUpdate(applyOptions = {}) {
      checkOptions('client.applyUpdate', applyOptions, { reload: aBoolean })
      const found = await registration
      // A still newer worker may replace the waiting one before it has taken over.
      for (let worker; found?.active && (worker = found.waiting ?? found.active).state !== 'activated';) {
        if (worker.state === 'redundant') break
        worker.postMessage({ type: 'SKIP_WAITING' } satisfies WorkerMessage)
        await new Promise(changed => worker!.addEventListener('statechange', changed))
      }
      if (isApplied && applyOptions.reload !== false) location.reload()
      return isApplied
    },
  }
}

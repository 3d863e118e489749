import { aBoolean, checkOptions, type Rule } from '../common/options.js'
import { clock } from '../common/platform/clock.js'
import type { WorkerMessage } from '../common/protocol.js'
import { sleep, whenEnded } from '../common/waiting.js'
import type { FailureLog } from './failures/failure-log.js'
import { checkForUpdate } from './failures/update-check.js'
import type { Link } from './link/link.js'
import { nudgeUntil } from './link/nudge.js'
import { nextStateChange } from './link/state-change.js'
import type { Subscriptions } from './subscriptions.js'

const SUCCESSOR_POLL_MS = 20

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

export function createUpdates(
  link: Link,
  subscriptions: Subscriptions,
  failures: FailureLog,
  options: UpdateOptions,
): Updates {
  const { registration } = link
  let isApplied = false

  function reportState({ state, scriptURL: url }: ServiceWorker) {
    const fields = { url, time: clock.now(), reason: `a new worker is ${state}` }
    if (state === 'installed') {
      subscriptions.setSticky('updateReady', { ...fields, type: 'updateReady' })
    } else if (state === 'activated') {
      isApplied = true
      subscriptions.setSticky('updateReady', undefined)
      subscriptions.dispatch({ ...fields, type: 'updateApplied' })
    }
  }

  void registration.then(found => {
    if (!found) return
    watchUpdates(found, reportState)
    document.addEventListener('visibilitychange', () => {
      if (!document.hidden && options.checkOnVisible !== false) void checkForUpdate(failures, found)
    })
  })

  return {
    registration,
    async applyUpdate(applyOptions = {}) {
      checkOptions('client.applyUpdate', applyOptions, { reload: aBoolean })
      // A registration that the app has yet to make may never come.
      const found = await Promise.race([registration, whenEnded(link.ready)])
      if (found) await activateWaitingWorker(found, link)
      if (isApplied && applyOptions.reload !== false) location.reload()
      return isApplied
    },
  }
}

/** Calls `onState` for each worker that is to replace another: when it is found, and when its state changes. */
function watchUpdates(
  registration: ServiceWorkerRegistration,
  onState: (worker: ServiceWorker) => void,
): void {
  const seen = new WeakSet<ServiceWorker>()
  function watchNewWorkers() {
    for (const worker of [registration.waiting, registration.installing]) {
      if (!worker || seen.has(worker)) continue
      seen.add(worker)
      if (isFirstInstall(worker, registration)) continue
      worker.addEventListener('statechange', () => onState(worker))
      onState(worker)
    }
  }
  watchNewWorkers()
  registration.addEventListener('updatefound', watchNewWorkers)
}

function isFirstInstall(worker: ServiceWorker, { active, waiting }: ServiceWorkerRegistration): boolean {
  if (active) return false
  return !waiting || waiting === worker
}

async function activateWaitingWorker(registration: ServiceWorkerRegistration, link: Link): Promise<void> {
  // A still newer worker may replace the waiting one before it has taken over.
  while (registration.active) {
    const worker = registration.waiting ?? registration.active
    if (worker.state === 'activated' || registration.active.state === 'redundant') return
    if (worker.state === 'redundant') {
      // Chromium says so before it names the worker that takes its place.
      await sleep(SUCCESSOR_POLL_MS)
      continue
    }
    worker.postMessage({ type: 'SKIP_WAITING' } satisfies WorkerMessage)
    await nudgeUntil(nextStateChange(worker), registration, link.connection)
  }
}

import { erase, outliveWorkers } from '../../common/erase.js'
import { aBoolean, checkOptions } from '../../common/options.js'
import { within } from '../../common/waiting.js'
import { registerIdleWorker } from './idle-worker.js'
import { newestWorker } from './newest-worker.js'
import { nextStateChange } from './state-change.js'
import { locationRules, scopeOf, type WorkerLocation } from './worker-location.js'

/** Longer than the old worker may spend on its calls in flight. */
const REPLACE_TIMEOUT_MS = 40_000
/** `ready` never resolves for a page whose worker has been unregistered. */
const READY_TIMEOUT_MS = 2000

export interface UninstallOptions extends WorkerLocation {
  /**
   * Whether to delete the outbox too, with every user's undelivered writes. `false` by default.
   * @example await uninstall({ workerUrl: '/sw.js', eraseOutbox: true })
   */
  eraseOutbox?: boolean
}

/**
 * The kill switch, from the page: stops and unregisters the worker, and deletes Freshet's data for its
 * scope, but for the outbox. Give it the location that `createClient` is given.
 *
 * Stopping a worker takes its script from the server. Without that it resolves with `false`: the worker
 * is unregistered, but serves the open tabs until they go, and what it stores meanwhile needs another call.
 * So it does under Trusted Types, if the page does not allow the policy named `freshet`.
 *
 * @example await uninstall({ workerUrl: '/sw.js' })
 */
export async function uninstall(options: UninstallOptions = {}): Promise<boolean> {
  checkOptions('uninstall', options, { ...locationRules, eraseOutbox: aBoolean })
  const { eraseOutbox, ...location } = options
  if (!globalThis.document || !navigator.serviceWorker) return true
  const wanted = scopeOf(location)
  const found = await registrationAround(wanted)
  const scope = wanted ?? found?.scope
  if (!scope) return true
  const registration = found?.scope === scope ? found : undefined
  const isStopped = registration ? await tryToStop(registration, location) : true
  await registration?.unregister()
  if (isStopped) await outliveWorkers(scope)
  await erase(scope, eraseOutbox)
  return isStopped
}

/**
 * In a tab that opened after the browser's last registration was removed, WebKit's `getRegistration` finds
 * nothing. There, `ready` still gives the registration that controls the page.
 */
async function registrationAround(scope: string | undefined): Promise<ServiceWorkerRegistration | undefined> {
  const container = navigator.serviceWorker
  const found = await container.getRegistration(scope)
  if (found || !container.controller) return found
  const ready = await within(container.ready, READY_TIMEOUT_MS)
  return ready?.active ? ready : undefined
}

async function tryToStop(
  registration: ServiceWorkerRegistration,
  location: WorkerLocation,
): Promise<boolean> {
  try {
    const isReplaced = await within(replaceWithIdleWorker(registration, location), REPLACE_TIMEOUT_MS)
    return isReplaced ?? false
  } catch {
    // The script could not be fetched, trusted or run. `uninstall` goes on without it, and says so by its result.
    return false
  }
}

/** An unregistered worker lives on in open tabs, so it is first replaced by one that `createWorker` leaves idle. */
async function replaceWithIdleWorker(registration: ServiceWorkerRegistration, location: WorkerLocation) {
  await registerIdleWorker(newestWorker(registration)!.scriptURL, registration.scope, location)
  const worker = newestWorker(registration)!
  while (!['activated', 'redundant'].includes(worker.state)) await nextStateChange(worker)
  return worker.state === 'activated'
}

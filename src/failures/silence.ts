import { within } from '../../common/waiting.js'
import { newestWorker } from '../link/newest-worker.js'
import { nextStateChange } from '../link/state-change.js'
import type { FailureLog } from './failure-log.js'
import { checkForUpdate } from './update-check.js'

/** However little time an app gives its calls, a slow device may take seconds to start a sound worker. */
const MIN_SILENCE_MS = 5000

/** Reports a worker that is activated, has no successor on the way, and has still not `answered`. */
export async function watchSilence(
  log: FailureLog,
  worker: ServiceWorker,
  registration: ServiceWorkerRegistration,
  answered: Promise<true>,
  linkTimeoutMs: number,
): Promise<void> {
  while (!['activated', 'redundant'].includes(worker.state)) await nextStateChange(worker)
  const limitMs = Math.max(linkTimeoutMs, MIN_SILENCE_MS)
  if (await within(answered, limitMs)) return
  const isNewest = () => newestWorker(registration) === worker
  // In an app that is moving over to Freshet, the browser may not have found the new script yet.
  const isUpToDate = isNewest() && (await checkForUpdate(log, registration)) && isNewest()
  if (!isUpToDate || (await within(answered, 0))) return
  log.report(
    worker.scriptURL,
    `is active, but did not answer within ${limitMs} ms. Call createWorker() at the top level of its script.`,
  )
}

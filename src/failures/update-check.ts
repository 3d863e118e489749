import { newestWorker } from '../link/newest-worker.js'
import { getRegistration } from '../link/get-registration.js'
import type { FailureLog } from './failure-log.js'
import { reportScriptFailure } from './script.js'

/** Looks for a new worker, and reports a broken script. Resolves with whether the check succeeded. */
export async function checkForUpdate(
  log: FailureLog,
  registration: ServiceWorkerRegistration,
): Promise<boolean> {
  const worker = newestWorker(registration)
  // Asked only afterwards, the browser might have revived the registration for another page.
  if (!worker || !(await isRegistered(registration))) return false
  try {
    await registration.update()
    return true
  } catch (error) {
    // A check also fails if the worker has been unregistered, or another script has been registered meanwhile.
    const isCurrent = (await isRegistered(registration)) && newestWorker(registration) === worker
    if (isCurrent) await reportScriptFailure(log, worker.scriptURL, registration.scope, error as Error)
    return false
  }
}

async function isRegistered({ scope }: ServiceWorkerRegistration): Promise<boolean> {
  const [found] = await Promise.allSettled([getRegistration(scope)])
  return found.status === 'fulfilled' && !!found.value
}

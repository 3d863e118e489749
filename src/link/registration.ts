import { within } from '../../common/waiting.js'
import type { WorkerWatch } from '../failures/worker-watch.js'
import { getRegistration } from './get-registration.js'
import { absolute, type WorkerLocation } from './worker-location.js'

const FIRST_POLL_MS = 50
const SLOWEST_POLL_MS = 1000

/** The registration to talk to. Rejects with the reason why there can be none. */
export async function findRegistration(
  { workerUrl, workerType }: WorkerLocation,
  scope: string | undefined,
  watch: WorkerWatch,
): Promise<ServiceWorkerRegistration> {
  if (!globalThis.document || !navigator.serviceWorker || !navigator.locks) {
    throw new Error(
      globalThis.isSecureContext === false
        ? 'service workers need HTTPS or localhost'
        : 'service workers are not available here',
    )
  }
  if (!workerUrl) return awaitRegistration(scope, watch)

  const url = absolute(workerUrl)
  const existing = getRegistration(scope)
  // A trusted URL must reach `register` as it is.
  const registered = navigator.serviceWorker.register(workerUrl as string, { type: workerType, scope })
  registered.catch((error: Error) => watch.registerFailed(url, scope!, error))
  // `register` queues behind an update that is installing, and a worker that is there can serve meanwhile.
  const activeOrRegistered = existing.then(found => (found?.active ? found : registered))
  return Promise.race([registered, activeOrRegistered])
}

/** Waits for the app to register its worker. No event tells of that, and `ready` may give an outer scope's. */
async function awaitRegistration(
  scope: string | undefined,
  watch: WorkerWatch,
): Promise<ServiceWorkerRegistration> {
  const existing = await getRegistration(scope)
  if (existing) return existing
  const ready = new Promise<ServiceWorkerRegistration>(resolve => {
    void navigator.serviceWorker.ready.then(found => {
      if (!scope || found.scope === scope) resolve(found)
    })
  })
  for (let pollMs = FIRST_POLL_MS; ; pollMs = Math.min(pollMs * 2, SLOWEST_POLL_MS)) {
    const found = (await within(ready, pollMs)) ?? (await getRegistration(scope))
    if (found?.active) return found
    // If this install fails, the app may register again.
    if (found) watch.found(found)
  }
}

import { nameOf } from '../../common/names.js'
import { within } from '../../common/waiting.js'
import { scopeOf, type WorkerLocation } from './registration.js'

/**
 * For a change of partition that has no link to go by: rejects unless no worker can serve the earlier user's
 * answers, now or later. `reason` says why there is no link.
 */
export async function confirmNoWorker(
  location: WorkerLocation,
  reason: string | undefined,
  timeoutMs: number,
): Promise<void> {
  if ('importScripts' in globalThis && isSecureContext)
    throw new Error('setPartition must be called in a page: a web worker cannot reach the service worker')
  const container = serviceWorkers()
  if (!container) return
  const scope = scopeOf(location)
  const [found] = await Promise.allSettled([container.getRegistration(scope)])
  if (container.controller ?? (found.status === 'fulfilled' && found.value?.active))
    throw new Error(`A service worker is active, but the partition cannot be passed to it. ${reason}`)
  if (found.status === 'rejected' || !scope) return
  // A worker that is installed later would take the stored partition for the current one. One that has been
  // unregistered, but lives on in another tab, forgets its answers when it hears of the deletion.
  const isDeleted = await within(deleteDatabase(nameOf(scope, 'records')), timeoutMs)
  if (!isDeleted) throw new Error('There is no worker, but the cache of an earlier one could not be deleted')
  await Promise.allSettled([caches.delete(nameOf(scope, 'bodies'))])
}

/** A deletion that is blocked will do: all who have the database open have been told, and nobody else can open it. */
function deleteDatabase(name: string): Promise<boolean> {
  return new Promise(resolve => {
    const request = indexedDB.deleteDatabase(name)
    request.onsuccess = request.onblocked = () => resolve(true)
    request.onerror = () => resolve(false)
  })
}

function serviceWorkers(): ServiceWorkerContainer | undefined {
  try {
    return navigator.serviceWorker
  } catch {
    // A server has no `navigator`, and a sandboxed frame may not look.
    return undefined
  }
}

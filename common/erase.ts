import { partOf } from './names.js'
import { ignore, within } from './waiting.js'

const PATIENCE_MS = 5000
const SETTLE_MS = 250

/** Waits, for a bounded time, until the scope's workers that pages were linked to have stopped. */
export async function outliveWorkers(scope: string): Promise<void> {
  const { held = [] } = await navigator.locks.query()
  const signal = AbortSignal.timeout(PATIENCE_MS)
  for (const { name, mode } of held) {
    if (mode === 'exclusive' && partOf(scope, name)?.startsWith('alive:'))
      await navigator.locks.request(name!, { mode: 'shared', signal }, ignore).catch(ignore)
  }
}

/** Deletes the caches and databases that Freshet keeps for one scope, and nothing else. */
export async function erase(scope: string): Promise<void> {
  const deleteAll = async () => {
    // Each kind goes even if the other's storage is what broke.
    const outcomes = await Promise.allSettled([
      deleteCaches(scope),
      within(deleteDatabases(scope), PATIENCE_MS),
    ])
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason
  }
  await deleteAll().catch(ignore)
  // What a stopped worker had already asked of the browser may land after the first pass.
  await new Promise(resolve => setTimeout(resolve, SETTLE_MS))
  await deleteAll()
}

async function deleteCaches(scope: string): Promise<void> {
  for (const name of await caches.keys()) if (partOf(scope, name)) await caches.delete(name)
}

async function deleteDatabases(scope: string): Promise<void> {
  for (const { name } of await indexedDB.databases()) {
    if (!partOf(scope, name)) continue
    const request = indexedDB.deleteDatabase(name!)
    await new Promise((resolve, reject) => {
      request.onsuccess = resolve
      request.onerror = () => reject(request.error!)
    })
  }
}

import { partOf, userName } from './names.js'
import { outboxName } from './outbox/names.js'
import { clock } from './platform/clock.js'
import { sleep, whenEnded, within } from './waiting.js'

const WORKER_STOP_TIMEOUT_MS = 5000
const DATABASE_TIMEOUT_MS = 5000
const SECOND_PASS_DELAY_MS = 250

/** Waits, for a bounded time, until the scope's workers that pages were linked to have stopped. */
export async function outliveWorkers(scope: string): Promise<void> {
  const { held: heldLocks = [] } = await navigator.locks.query()
  const timeout = clock.timeoutSignal(WORKER_STOP_TIMEOUT_MS)
  for (const { name, mode } of heldLocks) {
    const isHeldByWorker = mode === 'exclusive' && partOf(scope, name)?.startsWith('alive:')
    if (isHeldByWorker) await waitForRelease(name!, timeout)
  }
}

async function waitForRelease(lockName: string, timeout: AbortSignal): Promise<void> {
  const releaseAtOnce = () => {}
  try {
    await navigator.locks.request(lockName, { mode: 'shared', signal: timeout }, releaseAtOnce)
  } catch {
    // The time is up. A worker that does not stop must not keep the data from being deleted.
  }
}

/** Deletes the caches and databases that Freshet keeps for one scope, and nothing else. */
export async function erase(scope: string, withOutbox = false): Promise<void> {
  // The second pass tries everything again, and reports what still fails.
  await whenEnded(deleteAll(scope, withOutbox))
  // The browser may finish a stopped worker's last writes after the first pass.
  await sleep(SECOND_PASS_DELAY_MS)
  await deleteAll(scope, withOutbox)
}

async function deleteAll(scope: string, withOutbox: boolean): Promise<void> {
  // The caches are deleted even if IndexedDB is broken, and the other way round.
  const outcomes = await Promise.allSettled([
    deleteCaches(scope),
    within(deleteDatabases(scope, withOutbox), DATABASE_TIMEOUT_MS),
  ])
  for (const outcome of outcomes) {
    if (outcome.status === 'rejected') throw outcome.reason
  }
}

async function deleteCaches(scope: string): Promise<void> {
  for (const name of await caches.keys()) {
    if (partOf(scope, name)) await caches.delete(name)
  }
}

async function deleteDatabases(scope: string, withOutbox: boolean): Promise<void> {
  const names = (await indexedDB.databases()).map(({ name }) => name)
  const keepsOutbox = !withOutbox && names.includes(outboxName(scope))
  for (const name of names) {
    // The outbox must go on knowing whose writes to send.
    const isForOutbox = name === outboxName(scope) || name === userName(scope)
    const isToGo = isForOutbox ? !keepsOutbox : !!partOf(scope, name)
    if (!isToGo) continue
    const request = indexedDB.deleteDatabase(name!)
    await new Promise((resolve, reject) => {
      request.onsuccess = resolve
      request.onerror = () => reject(request.error!)
    })
  }
}

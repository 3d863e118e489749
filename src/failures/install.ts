import type { FreshetEvent, InstallFailedEvent } from '../../common/events.js'
import { nameOf } from '../../common/names.js'
import { SWITCHED_OFF } from '../../common/protocol.js'
import { within } from '../../common/waiting.js'
import { newestWorker } from '../link/newest-worker.js'
import { nextStateChange } from '../link/state-change.js'
import { askServer } from './ask-server.js'
import type { FailureLog } from './failure-log.js'

/** The precache's reason travels apart from the worker's change of state, and may come after it. */
const AWAIT_REASON_MS = 500

/** Waits for the end of the worker's install, and reports it if it fails. */
export async function watchInstall(
  log: FailureLog,
  worker: ServiceWorker,
  registration: ServiceWorkerRegistration,
): Promise<void> {
  const url = worker.scriptURL
  // This is the idle worker of `uninstall`.
  if (url.includes(SWITCHED_OFF)) return
  const olderWorkers = [registration.waiting, registration.active]
  // Not `client.on`: a failing worker waits for the first listener, which should be the app's.
  const channel = new BroadcastChannel(nameOf(registration.scope, 'events'))
  const told = nextInstallFailure(channel)
  await nextStateChange(worker)
  const hasFailed = worker.state === 'redundant'
  const failure = hasFailed ? await within(told, AWAIT_REASON_MS) : undefined
  channel.close()
  if (!hasFailed) return log.clear()

  const newest = newestWorker(registration)
  const isReplaced = newest && newest !== worker && !olderWorkers.includes(newest)
  if (isReplaced && !failure) return
  const mayBeOffline = !failure || failure.cause === 'network'
  if (mayBeOffline && !(await askServer(url))) return
  log.report(url, `failed to install. ${explain(failure)}`)
}

function nextInstallFailure(channel: BroadcastChannel): Promise<InstallFailedEvent> {
  return new Promise(resolve => {
    channel.onmessage = ({ data }: MessageEvent<string>) => {
      for (const event of JSON.parse(data) as FreshetEvent[]) {
        if (event.type === 'installFailed') resolve(event)
      }
    }
  })
}

function explain(failure: InstallFailedEvent | undefined): string {
  if (!failure) return "An install listener failed. Look for its error in the worker's console."
  if (failure.cause === 'storage') return `${failure.reason}. Free some storage, or precache less.`
  return `${failure.reason}. Serve the file as it was built, build the worker again, or leave it out of the precache.`
}

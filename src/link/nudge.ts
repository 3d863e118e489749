import { isChromium } from '../../common/engine.js'
import { NUDGE } from '../../common/names.js'
import { clock } from '../../common/platform/clock.js'
import type { Connection } from './connection.js'

const NUDGE_EVERY_MS = 1000
const MAX_NUDGES = 20

/**
 * Chromium stops the old worker for an update only once. If a request wakes it just then, the update waits until it
 * has been idle for 30 s, or for five minutes. Any navigation in the scope has Chromium try again.
 * @param oldWorker While this connection lives, the old worker has not stopped, and is just finishing its calls.
 */
export async function nudgeUntil(
  change: Promise<unknown>,
  registration: ServiceWorkerRegistration,
  oldWorker: Connection | undefined,
): Promise<void> {
  let frame: HTMLIFrameElement | undefined
  let nudges = 0
  const timer = clock.setInterval(() => {
    const isStuck = isChromium() && !!registration.waiting && !oldWorker?.isAlive
    if (!isStuck || nudges === MAX_NUDGES) return
    nudges++
    frame?.remove()
    frame = Object.assign(document.createElement('iframe'), { hidden: true, src: registration.scope + NUDGE })
    // A worker of 0.1.0 answers with the app, whose scripts must not run.
    frame.sandbox.add('allow-same-origin')
    document.documentElement.append(frame)
  }, NUDGE_EVERY_MS)
  await change
  clock.clear(timer)
  frame?.remove()
}

import { nameOf } from '../../common/names.js'
import { clock } from '../../common/platform/clock.js'
import type { WorkerMessage } from '../../common/protocol.js'

/** How long calls in flight may hold up an update. An endless stream would do so for ever. */
const HANDOVER_MS = 20_000
const ANNOUNCE_EVERY_MS = 250

/** On it a worker says that it is ready to take over, and whether it has waited long enough. It wakes no worker. */
export const openTakeOverChannel = (): BroadcastChannel =>
  new BroadcastChannel(nameOf(self.registration.scope, 'take-over'))

/** Has this worker replace the active one, once that one's calls in flight have ended. */
export function takeOver(): void {
  const channel = openTakeOverChannel()
  let readyAt = clock.now()
  const announcing = clock.setInterval(() => {
    if (self.registration.installing) readyAt = clock.now()
    else channel.postMessage(clock.now() - readyAt >= HANDOVER_MS)
  }, ANNOUNCE_EVERY_MS)
  // Not at once: Chromium waits out the idle time of an old worker that a message has just woken.
  const asking = clock.setInterval(() => {
    const { active, installing } = self.registration
    if (!installing) active?.postMessage({ freshet: 'yield' } satisfies WorkerMessage)
  }, HANDOVER_MS)
  self.addEventListener('activate', () => {
    clock.clear(announcing)
    clock.clear(asking)
    channel.close()
  })
  void self.skipWaiting()
}

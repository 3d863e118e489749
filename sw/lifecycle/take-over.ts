import type { WorkerMessage } from '../../common/protocol.js'

/** How long calls in flight may hold up an update. An endless stream would do so for ever. */
const HANDOVER_MS = 20_000

/** Has this worker replace the active one, once that one's calls in flight have ended. */
export function takeOver(): void {
  // Not at once: Chromium waits out the idle time of an old worker that a message has just woken.
  const timer = setInterval(() => {
    const { active, installing } = self.registration
    if (!installing) active?.postMessage({ freshet: 'yield' } satisfies WorkerMessage)
  }, HANDOVER_MS)
  self.addEventListener('activate', () => clearInterval(timer))
  void self.skipWaiting()
}

import type { WorkerMessage } from '../../common/protocol.js'

/** Has this worker replace the active one, once that one's calls in flight have ended. */
export function takeOver(): void {
  self.registration.active?.postMessage({ freshet: 'yield' } satisfies WorkerMessage)
  void self.skipWaiting()
}

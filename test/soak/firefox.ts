import type { Outcome } from './tab.js'

// What Firefox does to any worker, and no worker can prevent.

/** By default it unregisters a worker after three failed navigations, which would end the run. */
export const KEEP_FAILING_WORKER =
  "Services.prefs.setIntPref('dom.serviceWorkers.mitigations.navigation_fault_threshold', 0)"

export interface Kill {
  from: number
  until: number
}

/** Whether a call's outcome may be Firefox's doing, because it was a plain `fetch` that met a kill. */
export function isLeftToFirefox(call: Outcome, kills: Kill[]): boolean {
  const metKill = kills.some(({ from, until }) => from <= call.endedAt && call.startedAt <= until)
  if (call.entrance !== 'plain' || !metKill) return false
  // A body that the worker was streaming ends without an error.
  if (call.result === 'cut short') return true
  if (call.result !== 'ok') return false
  // A request may pass the dying worker by. Then a write goes unseen, and a read may get the browser's own copy.
  const takesAnyCopy = ['force-cache', 'only-if-cached'].includes(call.init?.cache)
  return call.kind === 'write' || (takesAnyCopy && call.reason === 'Freshet did not handle this response')
}

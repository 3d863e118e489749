import type { Link } from './link.js'

/**
 * A press comes some 80 ms before its click, which is time enough for a stopped worker to start. While the link
 * is up, `connect` sends nothing, so input never lengthens a worker's life.
 */
export function wakeOnInput(link: Link): void {
  for (const type of ['pointerdown', 'keydown']) {
    // A page that is rendered on a server has no events.
    globalThis.addEventListener?.(type, () => link.connect(), { capture: true, passive: true })
  }
}

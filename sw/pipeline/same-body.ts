import type { Body } from '../store/body.js'

const STEP_BYTES = 2 ** 20

/** Compares two bodies a slice at a time. Opaque ones cannot be read, so no change can be seen in them. */
export async function isSameBody(before: Body, after: Body): Promise<boolean> {
  if (before instanceof Response || after instanceof Response) return true
  const [earlier, later] = [new Blob([before]), new Blob([after])]
  if (earlier.size !== later.size) return false
  for (let at = 0; at < later.size; at += STEP_BYTES) {
    const [a, b] = await Promise.all(
      [earlier, later].map(blob => blob.slice(at, at + STEP_BYTES).arrayBuffer()),
    )
    // The platform's only native comparison of bytes.
    if (indexedDB.cmp(a, b)) return false
  }
  return true
}

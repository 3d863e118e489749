import type { Body } from '../store/memory-tier.js'

const STEP_BYTES = 2 ** 20

/** Compares two bodies a slice at a time. Opaque ones cannot be read, so no change can be seen in them. */
export async function isSameBody(before: Body, after: Blob | Response): Promise<boolean> {
  if (before instanceof Response || after instanceof Response) return true
  const earlier = new Blob([before])
  if (earlier.size !== after.size) return false
  for (let at = 0; at < after.size; at += STEP_BYTES) {
    const [a, b] = await Promise.all(
      [earlier, after].map(blob => blob.slice(at, at + STEP_BYTES).arrayBuffer()),
    )
    // The platform's only native comparison of bytes.
    if (indexedDB.cmp(a, b)) return false
  }
  return true
}

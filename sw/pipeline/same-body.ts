import type { Body } from '../store/body.js'

const SLICE_BYTES = 2 ** 20

/** Compares two bodies a slice at a time. Opaque ones cannot be read, so no change can be seen in them. */
export async function isSameBody(before: Body, after: Body): Promise<boolean> {
  if (before instanceof Response || after instanceof Response) return true
  try {
    return await hasSameBytes(new Blob([before]), new Blob([after]))
  } catch {
    // A large body is a handle to a file, which may have gone with the entry that was replaced.
    return false
  }
}

async function hasSameBytes(one: Blob, other: Blob): Promise<boolean> {
  if (one.size !== other.size) return false
  for (let at = 0; at < one.size; at += SLICE_BYTES) {
    const sliceOf = (blob: Blob) => blob.slice(at, at + SLICE_BYTES).arrayBuffer()
    const [a, b] = await Promise.all([sliceOf(one), sliceOf(other)])
    // The platform's only native comparison of bytes.
    if (indexedDB.cmp(a, b) !== 0) return false
  }
  return true
}

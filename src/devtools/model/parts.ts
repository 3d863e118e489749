import type { CacheEntry } from '../../index.js'

export type Parts = NonNullable<CacheEntry['parts']>
export type ByteRange = Parts['ranges'][number]

export const storedBytesOf = ({ ranges }: Parts): number =>
  ranges.reduce((sum, { start, end }) => sum + end - start, 0)

/** The stored ranges, with neighbours made one. */
export function mergedRangesOf({ ranges }: Parts): ByteRange[] {
  const merged: ByteRange[] = []
  for (const { start, end } of ranges) {
    const previous = merged.at(-1)
    if (previous?.end === start) previous.end = end
    else merged.push({ start, end })
  }
  return merged
}

import { formatBytes, formatBytesOf, formatCount, formatProgress, plural } from '../format.js'
import { mergedRangesOf, storedBytesOf, type Parts } from '../model/parts.js'

const MAX_LISTED_RANGES = 100

/** Where in the whole body an entry's parts lie. A range is written as HTTP does, with its last byte. */
export function StoredRanges({ parts }: { parts: Parts }) {
  const { totalBytes } = parts
  const bytes = storedBytesOf(parts)
  const ranges = mergedRangesOf(parts)
  const unlisted = ranges.length - MAX_LISTED_RANGES
  const percentOf = (bytes: number) => `${(bytes / totalBytes) * 100}%`
  return (
    <details open class="stored-ranges">
      <summary>Stored ranges</summary>
      <p>
        {formatBytesOf(bytes, totalBytes)} ({formatProgress(bytes, totalBytes)}), in{' '}
        {plural(ranges.length, 'range')}
      </p>
      <span class="meter" aria-hidden="true">
        {ranges.map(({ start, end }) => (
          <span key={start} style={{ left: percentOf(start), width: percentOf(end - start) }} />
        ))}
      </span>
      <ul>
        {ranges.slice(0, MAX_LISTED_RANGES).map(({ start, end }) => (
          <li key={start}>
            <code>
              bytes {start}-{end - 1}
            </code>
            <span class="muted">{formatBytes(end - start)}</span>
          </li>
        ))}
      </ul>
      {unlisted > 0 && <p class="muted">And {formatCount(unlisted)} more.</p>}
    </details>
  )
}

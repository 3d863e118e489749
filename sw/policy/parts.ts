import { parseHttpDate } from '../../common/http-date.js'
import type { ByteRange } from './range.js'

// HTTP's rules for keeping parts of a body, and for joining them (RFC 9111 §3.3 and §3.4).

/** Where a 206 says that its bytes belong. `size` is that of the whole body. */
export interface ContentRange extends ByteRange {
  size: number
}

/** RFC 9110 §8.8.2.2 leaves the margin to the client. RFC 7232 gave this one. */
const STRONG_DATE_MARGIN_MS = 60_000

/** `undefined` unless the response has one valid range of a body whose size it knows (RFC 9110 §14.4). */
export function contentRangeOf(response: Headers): ContentRange | undefined {
  const match = /^bytes (\d+)-(\d+)\/(\d+)$/i.exec(response.get('content-range') ?? '')
  if (!match) return
  const [start, last, size] = match.slice(1).map(Number) as [number, number, number]
  const isValid = start <= last && last < size && Number.isSafeInteger(size)
  return isValid ? { start, end: last + 1, size } : undefined
}

/** `undefined` if the response names no length, or no valid one. */
export function contentLengthOf(response: Headers): number | undefined {
  const text = response.get('content-length') ?? ''
  return /^\d+$/.test(text) ? Number(text) : undefined
}

/** A range counts the bytes of the coding, and a worker sees only the decoded ones. */
export function hasContentCoding(response: Headers): boolean {
  return !/^(identity)?$/i.test(response.get('content-encoding') ?? '')
}

export const isStrongTag = (etag: string | null | undefined): boolean => /^"[^"]*"$/.test(etag ?? '')

/**
 * A value that two responses share only if their bodies are the same, byte for byte (RFC 9110 §8.8.1). It is a
 * strong tag, or a date of modification that was well past when the response was made.
 */
export function strongValidatorOf(response: Headers, now: number): string | undefined {
  const etag = response.get('etag')
  if (isStrongTag(etag)) return etag!
  const lastModified = response.get('last-modified')
  const modifiedAt = parseHttpDate(lastModified, now)
  const madeAt = parseHttpDate(response.get('date'), now)
  if (modifiedAt === undefined || madeAt === undefined) return
  if (madeAt - modifiedAt < STRONG_DATE_MARGIN_MS) return
  // A weak tag cannot show that two bodies are the same, but it can show that they differ.
  return etag ? `${lastModified} ${etag}` : lastModified!
}

/** The stretches of a range that none of the held ones covers. Those are in order, and do not overlap. */
export function gapsIn(range: ByteRange, held: ByteRange[]): ByteRange[] {
  const gaps: ByteRange[] = []
  let { start } = range
  for (const piece of overlapping(range, held)) {
    if (piece.start > start) gaps.push({ start, end: piece.start })
    start = piece.end
  }
  if (start < range.end) gaps.push({ start, end: range.end })
  return gaps
}

export function overlapping({ start, end }: ByteRange, held: ByteRange[]): ByteRange[] {
  return held.filter(piece => Math.max(piece.start, start) < Math.min(piece.end, end))
}

export const bytesIn = (ranges: ByteRange[]): number =>
  ranges.reduce((sum, { start, end }) => sum + end - start, 0)

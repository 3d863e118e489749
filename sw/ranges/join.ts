import { bytesIn, gapsIn } from '../policy/parts.js'
import { mergeHeaders } from '../policy/stored-headers.js'
import { OVERTAKEN, type EntryChange } from '../store/entry.js'
import type { NewPiece } from '../store/pieces.js'
import { isLater, sizeOf, type EntryRecord, type Parts } from '../store/record.js'

export type PartialRecord = EntryRecord & { parts: Parts }

/** Each join writes the whole list of pieces again, and each has a cost on disk that the budget does not see. */
export const MAX_PIECES = 1024

/** RFC 9111 §3.4: parts of two responses belong together only under one strong validator. */
export function isSameVersion(stored: Parts, arrived: Parts): boolean {
  return !!stored.validator && stored.validator === arrived.validator && stored.size === arrived.size
}

/**
 * What becomes of an entry when pieces of a 206 arrive, or why they are not stored.
 * @param arrived The record of that response. It lists no pieces.
 */
export function join(
  existing: EntryRecord | undefined,
  arrived: PartialRecord,
  pieces: NewPiece[],
  limitBytes: number,
): EntryChange | string {
  if (existing && !existing.parts) return 'the whole response is stored'
  const stored = existing as PartialRecord | undefined
  const continues = stored && (stored.mark === arrived.mark || isSameVersion(stored.parts, arrived.parts))
  if (!continues && !pieces.length) return 'none of its body was read'
  if (!continues && stored && isLater(stored, arrived)) return OVERTAKEN

  const head = continues ? withNewerHead(stored, arrived) : arrived
  const added = pieces.flatMap(piece => missingParts(piece, head.parts))
  const all = [...head.parts.pieces, ...added.map(({ start, end }) => ({ start, end }))]
  all.sort((a, b) => a.start - b.start)
  if (all.length > MAX_PIECES) return `the entry has ${MAX_PIECES} pieces already`
  const record = { ...head, parts: { ...head.parts, pieces: all }, bodyBytes: bytesIn(all) }
  record.bytes = sizeOf(record)
  if (record.bytes > limitBytes) return `the parts would pass the limit of ${limitBytes} bytes`
  // Like any entry, a new one has a body that bears its mark.
  return { record, body: continues ? undefined : new Uint8Array(), pieces: added }
}

/** The stored pieces, under the headers and the age of whichever response is the newer. */
function withNewerHead(stored: PartialRecord, arrived: PartialRecord): PartialRecord {
  if (isLater(stored, arrived)) return stored
  const headers = mergeHeaders(stored.headers, new Headers(arrived.headers))
  return { ...arrived, headers: [...headers], mark: stored.mark, parts: stored.parts }
}

/** As much of a piece as is not stored yet. */
function missingParts({ start, end, data }: NewPiece, { pieces: held }: Parts): NewPiece[] {
  const gaps = gapsIn({ start, end }, held)
  const cut = (from: number, to: number) =>
    data instanceof Blob ? data.slice(from, to) : data.subarray(from, to)
  return gaps.map(gap => ({ ...gap, data: cut(gap.start - start, gap.end - start) }))
}

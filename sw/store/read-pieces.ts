import { streamOnDemand } from '../../common/chunks.js'
import { discardBody } from '../../common/discard.js'
import type { Bytes } from '../../common/protocol.js'
import { overlapping } from '../policy/parts.js'
import type { ByteRange } from '../policy/range.js'
import { addressOfPiece, type PiecedBody } from './pieces.js'

/** A piece that a record lists is not in Cache Storage, or has another length. */
export class MissingPiece extends Error {
  override readonly name = 'DataError'
  override readonly message = 'A piece of a stored body is missing'
}

/** A range that the pieces cover. It takes only those that it needs, and no byte enters the worker's heap. */
export async function readPieces(cacheName: string, body: PiecedBody, range: ByteRange): Promise<Blob> {
  async function readOne(piece: ByteRange): Promise<Blob> {
    const response = await caches.match(addressOfPiece(body, piece.start), { cacheName })
    const blob = await response?.blob()
    if (blob?.size !== piece.end - piece.start) throw new MissingPiece()
    // Chromium makes each `Blob` by a blocking call to the browser process.
    if (range.start <= piece.start && range.end >= piece.end) return blob
    return blob.slice(Math.max(range.start - piece.start, 0), range.end - piece.start)
  }
  const blobs = await Promise.all(overlapping(range, body.pieces).map(readOne))
  return blobs.length === 1 ? blobs[0]! : new Blob(blobs)
}

/** The same range, of which only one piece is held at a time. `ended` resolves when it ends, in whatever way. */
export function streamPieces(
  cacheName: string,
  body: PiecedBody,
  range: ByteRange,
): { stream: ReadableStream<Bytes>; ended: Promise<void> } {
  let onEnd: () => void
  const ended = new Promise<void>(resolve => {
    onEnd = resolve
  })
  const waiting = overlapping(range, body.pieces)
  let reader: ReadableStreamDefaultReader<Bytes> | undefined

  async function read(): Promise<Bytes | undefined> {
    while (true) {
      const result = await reader?.read()
      if (result?.value) return result.value
      const piece = waiting.shift()
      if (!piece) return
      const blob = await readPieces(cacheName, { ...body, pieces: [piece] }, range)
      reader = blob.stream().getReader()
    }
  }

  async function readAndReport(): Promise<Bytes | undefined> {
    try {
      const chunk = await read()
      if (!chunk) onEnd()
      return chunk
    } catch (error) {
      onEnd()
      throw error
    }
  }

  const stream = streamOnDemand(readAndReport, async () => {
    waiting.length = 0
    discardBody(reader)
    onEnd()
  })
  return { stream, ended }
}

/** Whether Cache Storage has every piece that is listed. */
export async function hasAllPieces(cacheName: string, body: PiecedBody): Promise<boolean> {
  if (!(await caches.has(cacheName))) return !body.pieces.length
  const cache = await caches.open(cacheName)
  const found = await Promise.all(body.pieces.map(({ start }) => cache.keys(addressOfPiece(body, start))))
  return found.every(requests => requests.length > 0)
}

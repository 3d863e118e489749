import type { Bytes } from '../../common/protocol.js'
import type { NewPiece } from './pieces.js'

/** One piece fills while the one before it is written, so a worker's death loses at most twice this. */
export const PIECE_BYTES = 4 * 2 ** 20

export interface CutPiece extends NewPiece {
  data: Bytes
}

/** Copies a body's chunks into pieces. */
export class PieceCutter {
  /** The offset of the next byte to come. */
  end: number
  #start: number
  readonly #expectedEnd: number
  #buffer: Bytes | undefined
  readonly #spares: ArrayBuffer[] = []

  /** @param expectedEnd Only spares a small body a large buffer. The body may turn out longer or shorter. */
  constructor(start: number, expectedEnd = Infinity) {
    this.#start = start
    this.end = start
    this.#expectedEnd = expectedEnd
  }

  /** Returns the pieces that the chunk has filled. */
  add(chunk: Bytes, pieceBytes = PIECE_BYTES): CutPiece[] {
    const filled: CutPiece[] = []
    let rest = chunk
    while (rest.length) {
      this.#buffer ??= this.#newBuffer(pieceBytes)
      const usedBytes = this.end - this.#start
      const room = Math.max(Math.min(this.#buffer.length, pieceBytes) - usedBytes, 0)
      const taken = rest.subarray(0, room)
      rest = rest.subarray(room)
      this.#buffer.set(taken, usedBytes)
      this.end += taken.length
      if (taken.length === room) filled.push(...this.takeRest())
    }
    return filled
  }

  /** The piece that is not full yet, if there is one. */
  takeRest(): CutPiece[] {
    const data = this.#buffer?.subarray(0, this.end - this.#start)
    const start = this.#start
    this.#start = this.end
    this.#buffer = undefined
    return data ? [{ start, end: this.end, data }] : []
  }

  /** Takes back the buffer of a piece that has been written. Chromium lets over 100 MB of unused ones gather. */
  reuse({ data }: CutPiece): void {
    this.#spares.push(data.buffer)
  }

  #newBuffer(pieceBytes: number): Bytes {
    const expectedBytes = this.#expectedEnd - this.end
    const bytes = expectedBytes > 0 ? Math.min(expectedBytes, pieceBytes) : pieceBytes
    const spare = this.#spares.pop()
    return spare && spare.byteLength >= bytes ? new Uint8Array(spare) : new Uint8Array(bytes)
  }
}

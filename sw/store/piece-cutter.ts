import type { Bytes } from '../../common/protocol.js'
import type { NewPiece } from './pieces.js'

/** One piece fills while the one before it is written, so a worker's death loses at most twice this. */
export const PIECE_BYTES = 4 * 2 ** 20

export interface CutPiece extends NewPiece {
  data: Bytes[]
}

/** `transfer` is newer than the browsers that Freshet needs. */
type Detachable = ArrayBuffer & { transfer?(length: number): ArrayBuffer }

/** Gathers a body's chunks into pieces. */
export class PieceCutter {
  /** The offset of the next byte to come. */
  end: number
  #start: number
  #chunks: Bytes[] = []

  constructor(start: number) {
    this.#start = start
    this.end = start
  }

  /** Returns the pieces that the chunk has filled. */
  add(chunk: Bytes, pieceBytes = PIECE_BYTES): CutPiece[] {
    const filled: CutPiece[] = []
    let rest = chunk
    while (rest.length) {
      const room = Math.max(this.#start + pieceBytes - this.end, 0)
      const taken = rest.subarray(0, room)
      rest = rest.subarray(room)
      if (taken.length) this.#chunks.push(taken)
      this.end += taken.length
      if (taken.length === room) filled.push(...this.takeRest())
    }
    return filled
  }

  /** The piece that is not full yet, if there is one. */
  takeRest(): CutPiece[] {
    const piece = { start: this.#start, end: this.end, data: this.#chunks }
    this.#start = this.end
    this.#chunks = []
    return piece.data.length ? [piece] : []
  }
}

/**
 * Gives back the memory of a piece that has been written. Chromium would let over 100 MB of such buffers gather
 * before it collected them.
 */
export function freeChunks({ data }: CutPiece): void {
  for (const { buffer, byteOffset, length } of data) {
    // The next piece has the rest of a chunk that was cut.
    const endsItsBuffer = byteOffset + length === buffer.byteLength
    if (length && endsItsBuffer) (buffer as Detachable).transfer?.(0)
  }
}

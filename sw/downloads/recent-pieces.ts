import { overlapping } from '../policy/parts.js'
import type { ByteRange } from '../policy/range.js'
import type { PiecedBody } from '../store/pieces.js'
import { readPieces } from '../store/read-pieces.js'

const MAX_KEPT = 4
const MAX_PIECES_IN_ONE = 2

/**
 * Keeps the last few short runs of pieces open, as the next range is mostly near the last. In Firefox and WebKit that
 * spares a copy of each piece, and takes up to 32 MiB outside the heap.
 */
export class RecentPieces {
  readonly #cacheName: string
  readonly #runs = new Map<string, Promise<Blob>>()

  constructor(cacheName: string) {
    this.#cacheName = cacheName
  }

  async read(body: PiecedBody, range: ByteRange): Promise<Blob> {
    const pieces = overlapping(range, body.pieces)
    if (!pieces.length || pieces.length > MAX_PIECES_IN_ONE) return readPieces(this.#cacheName, body, range)
    const { start } = pieces[0]!
    const { end } = pieces.at(-1)!
    const key = `${body.mark} ${start} ${end}`
    const opening = this.#runs.get(key) ?? readPieces(this.#cacheName, body, { start, end })
    // A `Map` keeps the order of insertion, so this moves the run to the end.
    this.#runs.delete(key)
    this.#runs.set(key, opening)
    opening.catch(() => this.#runs.delete(key))
    const [oldest] = this.#runs.keys()
    if (this.#runs.size > MAX_KEPT) this.#runs.delete(oldest!)
    const run = await opening
    return run.slice(range.start - start, range.end - start)
  }

  /** An open piece takes its room on the disk even when it has been deleted. */
  clear(): void {
    this.#runs.clear()
  }
}

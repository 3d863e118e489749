import type { Bytes } from '../../common/protocol.js'
import type { ByteRange } from '../policy/range.js'
import { asBodyInit } from './body.js'

// A body that is kept in pieces, as downloads and stored ranges are. Each piece is one response in Cache Storage,
// and never changes. `read-pieces.ts` reads them.

/** What a record must say of such a body. */
export interface PiecedBody {
  id: string
  /** Differs for each version of the body, so that no piece of one can be taken for another's. */
  mark: string
  /** In order. They do not overlap. */
  pieces: ByteRange[]
}

export interface NewPiece extends ByteRange {
  data: Bytes | Blob
}

/** Where Cache Storage has the body of the record with this id. */
export const addressOf = (id: string): string => `${location.origin}/freshet/${encodeURIComponent(id)}`

export function addressOfPiece({ id, mark }: PiecedBody, start: number): string {
  return `${addressOf(id)}/${mark}/${start}`
}

export function putPiece(cache: Cache, body: PiecedBody, { start, data }: NewPiece): Promise<void> {
  return cache.put(addressOfPiece(body, start), new Response(asBodyInit(data)))
}

export async function deletePieces(cache: Cache, body: PiecedBody): Promise<void> {
  await Promise.all(body.pieces.map(({ start }) => cache.delete(addressOfPiece(body, start))))
}

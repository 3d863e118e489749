import { within } from '../../common/waiting.js'
import type { Stored } from '../pipeline/plan.js'
import type { Services } from '../pipeline/services.js'
import { gapsIn } from '../policy/parts.js'
import { selectRange } from '../policy/range.js'
import type { Entry } from '../store/entry.js'
import { MissingPiece, readPieces } from '../store/read-pieces.js'
import { urlOf } from '../store/record.js'
import { bodyTimeoutMs, storageTimeoutError } from '../store/storage-timeout.js'

/**
 * What a request asks of a partial entry, if the entry holds all of that. RFC 9111 §3.3 lets a cache answer with no
 * less, so a request for the whole needs all of the whole.
 */
export async function readParts(
  { store, emitter }: Services,
  request: Request,
  { record, facts }: Entry,
): Promise<Pick<Stored, 'body' | 'cut'> | undefined> {
  const { size, pieces } = record.parts!
  const range = request.method === 'GET' ? selectRange(request.headers, facts, size) : undefined
  const needed = typeof range === 'object' ? range : { start: 0, end: size }
  if (gapsIn(needed, pieces).length) return
  const cut = range && { range, size }
  if (range === 'unsatisfiable') return { body: new Blob(), cut }

  const { id, mark } = record
  const read = () => readPieces(store.contents.cacheName, { id, mark, pieces }, needed)

  /** A piece is also missing for a moment while it is written or replaced, so the entry is looked at again. */
  async function removeIfDamaged(): Promise<void> {
    await store.flush()
    const [again] = await Promise.allSettled([read()])
    if (again.status === 'fulfilled') return
    const current = await store.contents.entry(id)
    if (current?.record.mark === mark)
      await store.remove([urlOf(id)], 'superseded', { only: other => other === id })
  }

  try {
    const body = await within(read(), bodyTimeoutMs(needed.end - needed.start))
    if (!body) throw storageTimeoutError()
    return { body, cut }
  } catch (error) {
    if (!(error instanceof MissingPiece)) throw error
    removeIfDamaged().catch((fault: unknown) => emitter.fault(fault))
  }
}

import { streamOnDemand } from '../../common/chunks.js'
import { discardBody } from '../../common/discard.js'
import { NetworkError } from '../../common/errors.js'
import type { Bytes } from '../../common/protocol.js'
import { within } from '../../common/waiting.js'
import { FIRST_WAIT_MS, LAST_WAIT_MS } from '../policy/sharing.js'
import { isSameRepresentation } from '../policy/validators.js'
import { discardBodyOf, type Answer } from './answer.js'
import { isSameBody } from './same-body.js'

type Reader = ReadableStreamDefaultReader<Bytes>

/**
 * The body of another call's long download. If that stalls or breaks, the rest comes from a request of the call's
 * own, provided that it has the same validator and starts with the same bytes.
 */
export function withResume(joined: Answer, sendOwn: () => Promise<Answer>): ReadableStream<Bytes> {
  let reader = (joined.body as ReadableStream<Bytes>).getReader()
  let isOwn = false
  let isCancelled = false
  let bytesRead = 0

  async function read(): Promise<Bytes | undefined> {
    const reading = reader.read()
    if (isOwn) return (await reading).value
    const [early] = await Promise.allSettled([within(reading, FIRST_WAIT_MS)])
    if (early.status === 'rejected' || !early.value) {
      const [resumed] = await Promise.allSettled([resume()])
      if (resumed.status === 'fulfilled' && resumed.value) return resumed.value
      // There is no other way to the rest, but the download may still go on.
    }
    const result = await within(reading, LAST_WAIT_MS)
    if (!result) throw new NetworkError('The shared response has stalled')
    bytesRead += result.value?.length ?? 0
    return result.value
  }

  /** Changes to the call's own request if it can, and resolves with what was read of it beyond the known start. */
  async function resume(): Promise<Bytes | undefined> {
    const start = joined.storing!.recorder!.recorded()?.slice(0, bytesRead)
    if (!start) return
    const own = await sendOwn()
    if (!hasSameValidator(joined, own) || !(own.body instanceof ReadableStream)) {
      discardBodyOf(own)
      return
    }
    const ownReader = own.body.getReader()
    const surplus = await readPast(start, ownReader)
    if (!surplus || isCancelled) {
      discardBody(ownReader)
      return
    }
    discardBody(reader)
    reader = ownReader
    isOwn = true
    return surplus
  }

  return streamOnDemand(read, reason => {
    isCancelled = true
    return reader.cancel(reason)
  })
}

function hasSameValidator(one: Answer, other: Answer): boolean {
  const isSame = isSameRepresentation(new Headers(one.headers), new Headers(other.headers))
  return one.status === other.status && !!isSame
}

/** Reads as much as `start` holds. Resolves with the rest of the last chunk, unless the bytes differ. */
async function readPast(start: Blob, reader: Reader): Promise<Bytes | undefined> {
  let surplus = new Uint8Array()
  while (start.size) {
    const { value: chunk } = await reader.read()
    if (!chunk) return
    const isSame = await isSameBody(start.slice(0, chunk.length), chunk.subarray(0, start.size))
    if (!isSame) return
    surplus = chunk.subarray(start.size)
    start = start.slice(chunk.length)
  }
  return surplus
}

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
    const isStuck = early.status === 'rejected' || !early.value
    // If there is no other way to the rest, the download may still go on.
    const surplus = isStuck && (await resume().catch(() => false as const))
    if (surplus) return surplus
    const result = await within(reading, LAST_WAIT_MS)
    if (!result) throw new NetworkError('The shared response has stalled')
    bytesRead += result.value?.length ?? 0
    return result.value
  }

  /** Changes to the call's own request, and resolves with what was read of it beyond the known start. */
  async function resume(): Promise<Bytes | false> {
    const start = joined.storing!.recorder!.recorded()?.slice(0, bytesRead)
    if (!start) return false
    const own = await sendOwn()
    const isSame =
      own.status === joined.status &&
      isSameRepresentation(new Headers(joined.headers), new Headers(own.headers))
    if (!isSame || !(own.body instanceof ReadableStream)) {
      discardBodyOf(own)
      return false
    }
    const ownReader = own.body.getReader()
    const surplus = await readPast(start, ownReader)
    const isUsed = surplus && !isCancelled
    discardBody(isUsed ? reader : ownReader)
    if (isUsed) reader = ownReader
    isOwn = !!isUsed
    return surplus
  }

  return streamOnDemand(read, reason => {
    isCancelled = true
    return reader.cancel(reason)
  })
}

/** Reads as much as `start` holds. Resolves with the rest of the last chunk, or `false` if the bytes differ. */
async function readPast(start: Blob, reader: Reader): Promise<Bytes | false> {
  let surplus = new Uint8Array()
  while (start.size) {
    const { value: chunk } = await reader.read()
    if (!chunk || !(await isSameBody(start.slice(0, chunk.length), chunk.subarray(0, start.size))))
      return false
    surplus = chunk.subarray(start.size)
    start = start.slice(chunk.length)
  }
  return surplus
}

import type { ReadChunk } from '../../common/chunks.js'
import { clock } from '../../common/platform/clock.js'
import type { Bytes } from '../../common/protocol.js'
import { isEventStream, watchBody } from '../../common/watch-body.js'
import { cacheInfo } from '../cache-info.js'

/** A body this small ends, and frees its slot, even if nobody reads it. */
const READ_AHEAD_BYTES = 64 * 1024
/** A larger or slower one frees its slot when nobody has asked for a chunk for this long. */
const UNREAD_TIMEOUT_MS = 1000

/** The same response. `release` is called when its body no longer counts as a call on the network. */
export function holdSlot(response: Response, signal: AbortSignal, release: () => void): Response {
  if (!response.body || isEventStream(response) || cacheInfo(response).source !== 'network') {
    release()
    return response
  }
  let timer: number | undefined
  let hasEnded = false
  const startUnreadTimer = () => {
    if (!hasEnded) timer = clock.setTimeout(release, UNREAD_TIMEOUT_MS)
  }
  const watched = watchBody(response, signal, {
    end() {
      hasEnded = true
      clock.clear(timer)
      release()
    },
  })
  if (hasEnded) return watched
  startUnreadTimer()
  const readAhead = new TransformStream<Bytes, Bytes>(
    {},
    {},
    { highWaterMark: READ_AHEAD_BYTES, size: chunk => chunk.length },
  )
  const bufferedBody = watched.body!.pipeThrough(readAhead)
  function read(readChunk: ReadChunk) {
    clock.clear(timer)
    return readChunk().finally(startUnreadTimer)
  }
  return watchBody(response, signal, { read }, bufferedBody)
}

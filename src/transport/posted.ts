import { NetworkError } from '../../common/errors.js'
import { fetchFieldsOf } from '../../common/fetch-fields.js'
import type { Bytes, PostedAnswer, PostedCall } from '../../common/protocol.js'
import { respond, respondOnDemand, type Head } from '../../common/response.js'
import { unlessAborted } from '../../common/waiting.js'
import type { Connection } from '../link/connection.js'

/** A body this small ends, and frees the worker, even if nobody reads it. */
const READ_AHEAD_BYTES = 64 * 1024

/** Cancels the source of a body that has been garbage-collected. */
export type AbandonedBodies = FinalizationRegistry<ReadableStreamDefaultReader>

/** Has the worker answer a call. `undefined` answers a probe that would need the network. */
export async function post(
  connection: Connection,
  call: PostedCall,
  signal: AbortSignal | undefined,
  abandonedBodies: AbandonedBodies,
): Promise<Response | undefined> {
  signal?.throwIfAborted()
  let answer: PostedAnswer | undefined
  try {
    const asked = connection.ask(api => api.call(call))
    answer = await unlessAborted(asked, signal)
  } catch (error) {
    void connection.api.cancel(call.id, call.attempt)
    throw error
  }
  if (!answer) return
  if ('networkError' in answer) throw new NetworkError(answer.networkError)

  const { body } = answer
  const head = { ...answer, ...fetchFieldsOf(answer, call.url) }
  if (body === 'stream') {
    return respondFromStream(head, remoteStream(connection, call, signal), signal, abandonedBodies)
  }
  // A body that has arrived whole needs a stream only so that an abort can fail it.
  if (body && signal) return respondFromStream(head, new Response(body).body!, signal)
  return respond(body, head)
}

function respondFromStream(
  head: Head,
  stream: ReadableStream<Bytes>,
  signal: AbortSignal | undefined,
  abandonedBodies?: AbandonedBodies,
): Response {
  const reader = stream.getReader()
  async function read() {
    const { value } = await unlessAborted(reader.read(), signal)
    return value
  }
  // Only the body holds `read`, so the two are garbage-collected together. The body's own stream cannot be
  // registered instead: its JavaScript wrapper can be collected while it is still being read.
  abandonedBodies?.register(read, reader)
  return respondOnDemand(head, read, reason => reader.cancel(reason), signal)
}

/** Pulls chunks one by one, which gives back-pressure and works where streams cannot be transferred. */
function remoteStream(connection: Connection, { id, attempt }: PostedCall, signal: AbortSignal | undefined) {
  const releaseWorker = connection.keepAlive()
  const finished = new AbortController()

  function finish() {
    if (finished.signal.aborted) return
    finished.abort()
    releaseWorker()
  }

  function cancel() {
    if (finished.signal.aborted) return
    finish()
    void connection.api.cancel(id, attempt)
  }

  return new ReadableStream<Bytes>(
    {
      start(controller) {
        const abort = () => {
          cancel()
          controller.error(signal?.reason)
        }
        if (signal?.aborted) abort()
        signal?.addEventListener('abort', abort, { signal: finished.signal })
      },
      async pull(controller) {
        let chunk: Bytes | undefined
        try {
          chunk = await connection.ask(api => api.read(id, attempt))
        } catch (error) {
          finish()
          throw new NetworkError((error as Error).message)
        }
        if (finished.signal.aborted) return
        if (chunk) {
          controller.enqueue(chunk)
        } else {
          finish()
          controller.close()
        }
      },
      cancel,
    },
    { highWaterMark: READ_AHEAD_BYTES, size: chunk => chunk.length },
  )
}

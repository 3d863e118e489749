import { NetworkError } from '../../common/errors.js'
import { withoutFragment } from '../../common/http.js'
import type { Bytes, PostedCall } from '../../common/protocol.js'
import { respond, respondOnDemand } from '../../common/response.js'
import { unlessAborted } from '../../common/waiting.js'
import type { Connection } from '../link/connection.js'

/** A body this small ends, and frees the worker, even if nobody reads it. */
const READ_AHEAD_BYTES = 64 * 1024

/** Cancels the source of a body that has become garbage. */
export type Abandoned = FinalizationRegistry<ReadableStreamDefaultReader>

/** Has the worker answer a call. `undefined` answers a probe that would need the network. */
export async function post(
  connection: Connection,
  call: PostedCall,
  signal: AbortSignal | undefined,
  abandoned: Abandoned,
): Promise<Response | undefined> {
  signal?.throwIfAborted()
  const answer = await unlessAborted(
    connection.ask(api => api.call(call)),
    signal,
  ).catch((error: unknown) => {
    void connection.api.cancel(call.id, call.attempt)
    throw error
  })
  if (!answer) return
  if ('networkError' in answer) throw new NetworkError(answer.networkError)

  const { body, finalUrl } = answer
  const head = { ...answer, url: finalUrl ?? withoutFragment(call.url), redirected: !!finalUrl }
  if (body !== 'stream' && !(body && signal)) return respond(body, head)
  const source = body === 'stream' ? remoteStream(connection, call, signal) : new Response(body).body!
  const reader = source.getReader()
  const read = async () => (await unlessAborted(reader.read(), signal)).value
  // Only the body holds this function. The stream itself would not do: its wrapper can go while it is being read.
  if (body === 'stream') abandoned.register(read, reader)
  return respondOnDemand(head, read, reason => reader.cancel(reason))
}

/** Pulls chunks one by one, which gives back-pressure and works where streams cannot be transferred. */
function remoteStream(connection: Connection, { id, attempt }: PostedCall, signal: AbortSignal | undefined) {
  const release = connection.hold()
  const open = new AbortController()
  const finish = (cancel: boolean) => {
    if (open.signal.aborted) return
    open.abort()
    release()
    if (cancel) void connection.api.cancel(id, attempt)
  }
  return new ReadableStream<Bytes>(
    {
      start(controller) {
        const abort = () => {
          finish(true)
          controller.error(signal?.reason)
        }
        if (signal?.aborted) abort()
        signal?.addEventListener('abort', abort, { signal: open.signal })
      },
      async pull(controller) {
        const chunk = await connection
          .ask(api => api.read(id, attempt))
          .catch((error: Error) => {
            finish(false)
            throw new NetworkError(error.message)
          })
        if (open.signal.aborted) return
        if (chunk) return controller.enqueue(chunk)
        finish(false)
        controller.close()
      },
      cancel: () => finish(true),
    },
    { highWaterMark: READ_AHEAD_BYTES, size: chunk => chunk.length },
  )
}

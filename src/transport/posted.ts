import { NetworkError } from '../../common/errors.js'
import { withoutFragment } from '../../common/http.js'
import type { PostedCall } from '../../common/protocol.js'
import { unlessAborted } from '../../common/waiting.js'
import type { Connection } from '../link/connection.js'
import { withOrigin } from './response.js'

/** A body this small ends, and frees the worker, even if nobody reads it. */
const READ_AHEAD_BYTES = 64 * 1024

/** Has the worker answer a call. `undefined` answers a probe that would need the network. */
export async function post(
  connection: Connection,
  call: PostedCall,
  signal: AbortSignal | undefined,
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

  let body: BodyInit | null
  if (answer.body === 'stream') body = remoteStream(connection, call, signal)
  else if (answer.body && signal)
    body = new Response(answer.body).body!.pipeThrough(new TransformStream(), { signal })
  else body = answer.body
  const { status, finalUrl, type } = answer
  // Servers do send statuses such as 999, which the constructor refuses.
  return withOrigin(new Response(body, { ...answer, status: Math.min(status, 599) }), {
    status,
    url: finalUrl ?? withoutFragment(call.url),
    redirected: !!finalUrl,
    type,
  })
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
  return new ReadableStream(
    {
      type: 'bytes',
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
        controller.byobRequest?.respond(0)
      },
      cancel: () => finish(true),
    },
    { highWaterMark: READ_AHEAD_BYTES },
  )
}

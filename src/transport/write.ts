import { NetworkError } from '../../common/errors.js'
import type { PostedCall, WriteOutcome } from '../../common/protocol.js'
import { ignore, unlessAborted } from '../../common/waiting.js'
import type { Api } from '../link/connection.js'
import type { Link } from '../link/link.js'
import { post, type Abandoned } from './posted.js'
import type { Attempt } from './transport.js'

/** Sends a write exactly once, and has the worker invalidate before and after it. */
export async function sendWrite(
  link: Link,
  { request, signal }: Attempt,
  call: PostedCall,
  canPost: boolean,
  direct: () => Promise<Response>,
  abandoned: Abandoned,
): Promise<Response> {
  const end = (outcome: WriteOutcome) => link.order(api => api.endWrite(call, outcome)).catch(ignore)
  const begun = link.run(connection => connection.ask(api => api.beginWrite(call, canPost))).catch(ignore)
  let sender: Awaited<ReturnType<Api['beginWrite']>> = 'page'
  try {
    // A `keepalive` request is often a closing page's last act, and cannot wait for a reply.
    if (!request.keepalive) sender = (await unlessAborted(begun, signal))?.value ?? sender
    if (sender === 'offline') throw new NetworkError('The offline switch is on')
    if (sender === 'worker') {
      const init = { ...call.init, body: await request.clone().blob() }
      const connection = await link.connect()
      if (connection) return (await post(connection, { ...call, init }, signal, abandoned))!
      sender = 'page'
    }
    const response = await direct()
    const { status, statusText, type } = response
    await end({
      status,
      statusText,
      type,
      headers: [...response.headers],
      finalUrl: response.redirected ? response.url : undefined,
    })
    return response
  } catch (error) {
    // Not awaited, so that an abort is felt at once. The port keeps it ahead of the page's next read.
    if (sender === 'page') void end({ error: String(error), aborted: !!signal?.aborted })
    throw error
  }
}

import { NetworkError } from '../../common/errors.js'
import { headOf } from '../../common/fetch-fields.js'
import type { PostedCall, WriteOutcome } from '../../common/protocol.js'
import { rebuild } from '../../common/rebuild.js'
import { unlessAborted } from '../../common/waiting.js'
import type { Link } from '../link/link.js'
import type { Attempt } from './attempt.js'
import { letNavigationStart } from './departure.js'
import { post, type AbandonedBodies } from './posted.js'

export interface Write {
  attempt: Attempt
  call: PostedCall
  /** Whether the worker could send it in the page's place. */
  canPost: boolean
  sendFromPage: (attempt: Attempt) => Promise<Response>
  abandonedBodies: AbandonedBodies
  /** The worker answered with an error. The write goes on. A missing or stopped worker is no error. */
  onCacheError: (error: unknown) => void
}

/** Sends the write from the worker. */
type SendFromWorker = () => Promise<Response | undefined>

/** Sends a write exactly once, and has the worker invalidate before and after it. */
export async function sendWrite(link: Link, write: Write): Promise<Response> {
  const { request, signal } = write.attempt
  // The outbox has its write on disk. Sent ahead of the worker's reply, a try would invalidate as a plain write.
  const departure = write.call.isFromOutbox ? undefined : write.attempt.departure
  const begun = beginWrite(link, write).finally(letNavigationStart)
  let isFromPage = true
  try {
    // A `keepalive` request is often a closing page's last act, and cannot wait for a reply.
    const way = request.keepalive
      ? 'page'
      : await unlessAborted(Promise.race([begun, departure ?? begun]), signal)
    isFromPage = typeof way === 'string' && way !== 'offline'
    if (way === 'offline') throw new NetworkError('The offline switch is on')
    if (typeof way === 'function') return (await way())!
    const sent =
      way === 'keepalive' ? { request: rebuild(request, { keepalive: true }), upload: undefined } : {}
    const response = await write.sendFromPage({ ...write.attempt, ...sent })
    const ended = endWrite(link, write, headOf(response))
    // The end of an outbox's try invalidates nothing.
    if (!write.call.isFromOutbox) await ended
    return response
  } catch (error) {
    // Not awaited, so that an abort is felt at once. The port keeps it ahead of the page's next read.
    if (isFromPage) void endWrite(link, write, { error: String(error), aborted: !!signal?.aborted })
    throw error
  }
}

/** Asks the worker who is to send the write. If the worker will, it gets everything ready. */
async function beginWrite(link: Link, write: Write): Promise<'page' | 'offline' | SendFromWorker> {
  const { attempt, call, canPost, abandonedBodies, onCacheError } = write
  try {
    const reply = await link.send(api => api.beginWrite(call, canPost))
    if (reply?.value !== 'worker') return reply?.value ?? 'page'
    // The page has left, and sent it.
    if (attempt.request.bodyUsed) return 'page'
    const content = await attempt.request.clone().blob()
    const body = content.size || hasBody(attempt.request) ? content : undefined
    const connection = await link.connect()
    if (!connection) return 'page'
    return () => post(connection, { ...call, init: { ...call.init, body } }, attempt.signal, abandonedBodies)
  } catch (error) {
    onCacheError(error)
    return 'page'
  }
}

/** An empty body is sent with a `Content-Length`, and none without. Firefox's requests have no `body` to tell by. */
const hasBody = ({ body, headers }: Request): boolean =>
  body === undefined ? headers.has('content-type') : !!body

function endWrite(link: Link, { call, onCacheError }: Write, outcome: WriteOutcome): Promise<unknown> {
  return link.sendOrQueue(async api => {
    // Caught inside the message, so that a failure is also reported if the message was queued.
    try {
      await api.endWrite(call, outcome)
    } catch (error) {
      onCacheError(error)
    }
  })
}

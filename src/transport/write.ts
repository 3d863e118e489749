import { NetworkError } from '../../common/errors.js'
import type { PostedCall, WriteOutcome } from '../../common/protocol.js'
import { unlessAborted } from '../../common/waiting.js'
import type { Api } from '../link/connection.js'
import type { Link } from '../link/link.js'
import type { Attempt } from './attempt.js'
import { post, type AbandonedBodies } from './posted.js'

export interface Write {
  attempt: Attempt
  call: PostedCall
  /** Whether the worker could send it in the page's place. */
  canPost: boolean
  sendFromPage: () => Promise<Response>
  abandonedBodies: AbandonedBodies
  /** The worker answered with an error. The write goes on. A missing or stopped worker is no error. */
  onCacheError: (error: unknown) => void
}

type Sender = Awaited<ReturnType<Api['beginWrite']>>

/** Sends a write exactly once, and has the worker invalidate before and after it. */
export async function sendWrite(link: Link, write: Write): Promise<Response> {
  const { request, signal } = write.attempt
  const chosenSender = beginWrite(link, write)
  let sender: Sender = 'page'
  try {
    // A `keepalive` request is often a closing page's last act, and cannot wait for a reply.
    if (!request.keepalive) sender = await unlessAborted(chosenSender, signal)
    if (sender === 'offline') throw new NetworkError('The offline switch is on')
    if (sender === 'worker') {
      const response = await sendFromWorker(link, write)
      if (response) return response
      sender = 'page'
    }
    const response = await write.sendFromPage()
    await endWrite(link, write, outcomeOf(response))
    return response
  } catch (error) {
    // Not awaited, so that an abort is felt at once. The port keeps it ahead of the page's next read.
    if (sender === 'page') void endWrite(link, write, { error: String(error), aborted: !!signal?.aborted })
    throw error
  }
}

async function beginWrite(link: Link, { call, canPost, onCacheError }: Write): Promise<Sender> {
  try {
    const reply = await link.send(api => api.beginWrite(call, canPost))
    return reply?.value ?? 'page'
  } catch (error) {
    onCacheError(error)
    return 'page'
  }
}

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

/** `undefined` means that no worker could be reached, and that nothing was sent. */
async function sendFromWorker(link: Link, write: Write): Promise<Response | undefined> {
  const { attempt, call, abandonedBodies } = write
  const body = await attempt.request.clone().blob()
  const connection = await link.connect()
  if (!connection) return undefined
  const callWithBody = { ...call, init: { ...call.init, body } }
  return post(connection, callWithBody, attempt.signal, abandonedBodies)
}

function outcomeOf({ status, statusText, type, headers, redirected, url }: Response): WriteOutcome {
  return { status, statusText, type, headers: [...headers], finalUrl: redirected ? url : undefined }
}

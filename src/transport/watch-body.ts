import { asNetworkError } from '../../common/errors.js'
import type { Bytes } from '../../common/protocol.js'
import { respondOnDemand } from './response.js'

export interface BodyWatcher {
  /** Runs around each read that the consumer asks for. `undefined` is the body's end. */
  read?(read: () => Promise<Bytes | undefined>): Promise<Bytes | undefined>
  /** The body has ended, failed or been cancelled, or there is none. It may be called more than once. */
  end?(): void
}

/** Chromium gives a response of these statuses an empty body, which the constructor then refuses. */
const NO_BODY = [204, 205, 304]

export const hasBody = (response: Response): boolean => !!response.body && !NO_BODY.includes(response.status)

export const isEventStream = ({ headers }: Response): boolean =>
  /^text\/event-stream\s*(;|$)/i.test(headers.get('content-type') ?? '')

/**
 * The same response, with its body passing by a watcher.
 * @param body Stands in for the response's own body.
 */
export function watchBody(
  response: Response,
  signal: AbortSignal,
  watcher: BodyWatcher,
  body = response.body,
): Response {
  if (!body || body.locked || !hasBody(response)) {
    watcher.end?.()
    return response
  }
  const reader = body.getReader()
  async function read() {
    try {
      for (;;) {
        signal.throwIfAborted()
        const { value } = await reader.read()
        // A byte stream refuses empty chunks, and takes the buffer of the others away from their maker.
        if (value?.length !== 0) return value?.slice()
      }
    } catch (error) {
      throw signal.aborted ? signal.reason : asNetworkError(error)
    }
  }
  return respondOnDemand(
    response,
    async () => {
      let chunk: Bytes | undefined
      try {
        return (chunk = await (watcher.read ? watcher.read(read) : read()))
      } finally {
        if (!chunk) watcher.end?.()
      }
    },
    reason => {
      const cancelled = reader.cancel(reason)
      watcher.end?.()
      return cancelled
    },
  )
}

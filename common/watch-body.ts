import { asNetworkError } from './errors.js'
import type { Bytes } from './protocol.js'
import { respondOnDemand } from './response.js'
import { unlessAborted } from './waiting.js'

export interface BodyWatcher {
  /** Runs around each read that the consumer asks for. `undefined` is the body's end. */
  read?(read: () => Promise<Bytes | undefined>): Promise<Bytes | undefined>
  /** The body has ended, failed or been cancelled, or there is none. It may be called more than once. */
  end?(): void
}

/** Some engines give a response of these statuses an empty body, which the constructor then refuses. */
export const allowsBody = (status: number): boolean => ![0, 204, 205, 304].includes(status)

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
  if (!body || body.locked || !allowsBody(response.status)) {
    watcher.end?.()
    return response
  }
  const reader = body.getReader()
  async function read() {
    try {
      for (;;) {
        const { value } = await unlessAborted(reader.read(), signal)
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

import type { ReadChunk } from './chunks.js'
import { asNetworkError } from './errors.js'
import { namesEventStream } from './http.js'
import type { Bytes } from './protocol.js'
import { respondOnDemand } from './response.js'
import { unlessAborted } from './waiting.js'

export interface BodyWatcher {
  /** Runs around each read that the consumer asks for. `undefined` is the body's end. */
  read?(readChunk: ReadChunk): Promise<Bytes | undefined>
  /** The body has ended, failed or been cancelled, or there is none. It may be called more than once. */
  end?(): void
}

/** Some engines give a response of these statuses an empty body, which the constructor then refuses. */
export const allowsBody = (status: number): boolean => ![0, 204, 205, 304].includes(status)

export const isEventStream = ({ headers }: Response): boolean => namesEventStream(headers.get('content-type'))

/**
 * The same response, with a watcher that sees each read of its body.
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

  async function readChunk(): Promise<Bytes | undefined> {
    try {
      while (true) {
        const { value: chunk } = await unlessAborted(reader.read(), signal)
        if (!chunk) return undefined
        // A byte stream refuses an empty chunk. It detaches the buffer of any other, so it is given a copy.
        if (chunk.length !== 0) return chunk.slice()
      }
    } catch (error) {
      throw signal.aborted ? signal.reason : asNetworkError(error)
    }
  }

  async function readThroughWatcher(): Promise<Bytes | undefined> {
    let chunk: Bytes | undefined
    try {
      chunk = await (watcher.read ? watcher.read(readChunk) : readChunk())
      return chunk
    } finally {
      if (!chunk) watcher.end?.()
    }
  }

  function cancel(reason: unknown): Promise<void> {
    const cancelled = reader.cancel(reason)
    watcher.end?.()
    return cancelled
  }

  return respondOnDemand(response, readThroughWatcher, cancel, signal)
}

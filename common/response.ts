import { streamOnDemand, type ReadChunk } from './chunks.js'
import { shadow, withFetchFields, type FetchFields } from './fetch-fields.js'
import { unlessAborted } from './waiting.js'

export type Head = ResponseInit & FetchFields

const BODY_METHODS = ['arrayBuffer', 'blob', 'bytes', 'formData', 'json', 'text'] as const

/**
 * Makes a response that passes for one from `fetch`.
 * @param failure Aborts, with the error, if the body's stream fails.
 */
export function respond(body: BodyInit | null, head: Head, failure?: AbortSignal): Response {
  const { status, statusText, headers } = head
  // Servers do send statuses such as 999, which the constructor refuses.
  const response = new Response(body, { status: Math.min(status, 599), statusText, headers })
  return withFetchFields(response, head, failure && (each => preserveBodyError(each, failure)))
}

/** When a script's stream fails, Chromium's `text()` and the like replace its error with a bare `TypeError`. */
function preserveBodyError(response: Response, failure: AbortSignal): void {
  for (const name of BODY_METHODS) {
    const read: (() => Promise<unknown>) | undefined = response[name]
    if (read) shadow(response, { [name]: () => unlessAborted(read.call(response), failure) })
  }
}

/** A response whose body is asked for chunk by chunk, and only while someone is reading it. `signal` fails the body. */
export function respondOnDemand(
  head: Head,
  read: ReadChunk,
  cancel: (reason: unknown) => Promise<void>,
  signal: AbortSignal | undefined,
): Response {
  const failure = new AbortController()
  let controller: ReadableStreamController<unknown>
  function fail(error: unknown) {
    failure.abort(error)
    controller.error(error)
  }
  async function readOrFail() {
    try {
      return await read()
    } catch (error) {
      fail(error)
      throw error
    }
  }
  const body = streamOnDemand(readOrFail, cancel, {
    // The body is a byte stream, as it is from `fetch`, except in WebKit, which has none.
    type: 'ReadableByteStreamController' in globalThis ? 'bytes' : undefined,
    start(given) {
      controller = given
    },
  })
  if (signal) onAbort(signal, new WeakRef(fail))
  return respond(body, head, failure.signal)
}

/** A signal may live as long as the page, and must not keep an abandoned body from being collected. */
function onAbort(signal: AbortSignal, listener: WeakRef<(reason: unknown) => void>): void {
  const notify = () => listener.deref()?.(signal.reason)
  if (signal.aborted) notify()
  signal.addEventListener('abort', notify)
}

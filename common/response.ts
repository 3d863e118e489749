import { streamOnDemand, type ReadChunk } from './chunks.js'
import { unlessAborted } from './waiting.js'

export type Head = ResponseInit & Pick<Response, 'status' | 'url' | 'redirected' | 'type'>

const BODY_METHODS = ['arrayBuffer', 'blob', 'bytes', 'formData', 'json', 'text'] as const

/**
 * Makes a response that, like its clones, has the fields that only `fetch` can set.
 * @param failure Aborts, with the error, if the body's stream fails.
 */
export function respond(body: BodyInit | null, head: Head, failure?: AbortSignal): Response {
  const { status, statusText, headers, url, redirected, type } = head
  function addFetchFields(response: Response): Response {
    if (failure) preserveBodyError(response, failure)
    return Object.defineProperties(response, {
      status: { value: status },
      url: { value: url },
      redirected: { value: redirected },
      type: { value: type },
      clone: { value: () => addFetchFields(Response.prototype.clone.call(response)) },
    })
  }
  // Servers do send statuses such as 999, which the constructor refuses.
  const response = new Response(body, { status: Math.min(status, 599), statusText, headers })
  return addFetchFields(response)
}

/** When a script's stream fails, Chromium's `text()` and the like replace its error with a bare `TypeError`. */
function preserveBodyError(response: Response, failure: AbortSignal): void {
  for (const name of BODY_METHODS) {
    const read: (() => Promise<unknown>) | undefined = response[name]
    if (!read) continue
    Object.assign(response, { [name]: () => unlessAborted(read.call(response), failure) })
  }
}

/** A response whose body is asked for chunk by chunk, and only while someone is reading it. */
export function respondOnDemand(
  head: Head,
  read: ReadChunk,
  cancel: (reason: unknown) => Promise<void>,
): Response {
  const failure = new AbortController()
  async function readOrFail() {
    try {
      return await read()
    } catch (error) {
      failure.abort(error)
      throw error
    }
  }
  // The body is a byte stream, as it is from `fetch`, except in WebKit, which has none.
  const type = 'ReadableByteStreamController' in globalThis ? 'bytes' : undefined
  return respond(streamOnDemand(readOrFail, cancel, type), head, failure.signal)
}

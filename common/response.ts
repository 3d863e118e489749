import { streamOnDemand, type ReadChunk } from './chunks.js'
import { unlessAborted } from './waiting.js'

export type Head = ResponseInit & Pick<Response, 'status' | 'url' | 'redirected' | 'type'>

const READERS = ['arrayBuffer', 'blob', 'bytes', 'formData', 'json', 'text'] as const

/** Makes a response that, like its clones, has the fields that only `fetch` can set. */
export function respond(body: BodyInit | null, head: Head, failure?: AbortSignal): Response {
  const { status, statusText, headers, url, redirected, type } = head
  const dress = (response: Response): Response => {
    // When a script's stream fails, Chromium replaces its error with a bare `TypeError`.
    for (const name of failure ? READERS : []) {
      const read: (() => Promise<unknown>) | undefined = response[name]
      if (read) Object.assign(response, { [name]: () => unlessAborted(read.call(response), failure) })
    }
    return Object.defineProperties(response, {
      status: { value: status },
      url: { value: url },
      redirected: { value: redirected },
      type: { value: type },
      clone: { value: () => dress(Response.prototype.clone.call(response)) },
    })
  }
  // Servers do send statuses such as 999, which the constructor refuses.
  return dress(new Response(body, { status: Math.min(status, 599), statusText, headers }))
}

/** A response whose body is asked for chunk by chunk, and only while someone is reading it. */
export function respondOnDemand(
  head: Head,
  read: ReadChunk,
  cancel: (reason: unknown) => Promise<void>,
): Response {
  const failure = new AbortController()
  const readOrFail = () =>
    read().catch((error: unknown) => {
      failure.abort(error)
      throw error
    })
  // As from `fetch`, where the engine has byte streams. WebKit does not.
  const type = 'ReadableByteStreamController' in globalThis ? 'bytes' : undefined
  return respond(streamOnDemand(readOrFail, cancel, type), head, failure.signal)
}

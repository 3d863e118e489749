import type { Bytes } from './protocol.js'

export type Head = ResponseInit & Pick<Response, 'status' | 'url' | 'redirected' | 'type'>

const READERS = ['arrayBuffer', 'blob', 'bytes', 'formData', 'json', 'text'] as const

/** Makes a response that, like its clones, has the fields that only `fetch` can set. */
export function respond(body: BodyInit | null, head: Head, failure?: () => unknown): Response {
  const { status, statusText, headers, url, redirected, type } = head
  const dress = (response: Response): Response => {
    // Engines replace the error of a script's stream with one of their own.
    for (const name of failure ? READERS : []) {
      const read: (() => Promise<unknown>) | undefined = response[name]
      if (!read) continue
      Object.defineProperty(response, name, {
        configurable: true,
        writable: true,
        value: () =>
          read.call(response).catch((error: unknown) => {
            throw failure!() ?? error
          }),
      })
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
  read: () => Promise<Bytes | undefined>,
  cancel: (reason: unknown) => Promise<void>,
): Response {
  let failure: unknown
  const body = new ReadableStream({
    type: 'bytes',
    async pull(controller) {
      const chunk = await read().catch((error: unknown) => {
        throw (failure = error)
      })
      if (chunk) return controller.enqueue(chunk)
      controller.close()
      controller.byobRequest?.respond(0)
    },
    cancel,
  })
  return respond(body, head, () => failure)
}

import type { Bytes } from '../../common/protocol.js'

/**
 * Small bodies are bytes, and larger ones a `Blob`, which in Chromium is a handle to a file. An opaque
 * response cannot be read, so it is kept and served as the browser made it.
 */
export type Body = Bytes | Blob | Response

export const MAX_SMALL_BYTES = 64 * 1024

export const lengthOf = (body: Bytes | Blob): number => (body instanceof Blob ? body.size : body.length)

/** Chromium turns a response's bytes into a `Blob` by a blocking call to the browser process. A stream avoids that. */
export function asBodyInit(body: Bytes | Blob | ReadableStream | null): BodyInit | null {
  if (!(body instanceof Uint8Array)) return body
  return new ReadableStream({
    start(controller) {
      if (body.length) controller.enqueue(body)
      controller.close()
    },
  })
}

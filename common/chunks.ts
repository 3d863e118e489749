import type { Bytes } from './protocol.js'

/** Gives a body's next chunk, or `undefined` at its end. */
export type ReadChunk = () => Promise<Bytes | undefined>

/** A stream that asks for a chunk only while someone is reading it. */
export function streamOnDemand(
  read: ReadChunk,
  cancel: (reason: unknown) => Promise<void>,
  options?: Pick<UnderlyingSource<Bytes>, 'type' | 'start'>,
): ReadableStream<Bytes> {
  const source: UnderlyingSource<Bytes> = {
    ...options,
    async pull(controller) {
      const chunk = await read()
      if (chunk) {
        controller.enqueue(chunk)
        return
      }
      controller.close()
      if ('byobRequest' in controller) controller.byobRequest?.respond(0)
    },
    cancel,
  }
  return new ReadableStream(source, { highWaterMark: 0 })
}

/** Returns a function to run around each read of one body. `report` gets the total so far, and again at the end. */
export function countBytes(
  report: (bytes: number, hasEnded: boolean) => void,
): (read: ReadChunk) => Promise<Bytes | undefined> {
  let bytes = 0
  return async read => {
    const chunk = await read()
    bytes += chunk?.length ?? 0
    report(bytes, !chunk)
    return chunk
  }
}

import type { ReadChunk } from '../../common/chunks.js'
import { isChromium } from '../../common/engine.js'
import { contentLengthOf } from '../policy/parts.js'

const BUFFER_BYTES = 2 ** 20

/**
 * Reads a body with one buffer over and over where it can, which in Chromium takes half the time of a new one for
 * each chunk. So a chunk is good only until the next one is asked for.
 */
export function readInPlace({ body, type, headers }: Response): ReadChunk {
  if (!body) return async () => undefined
  // A body that an interceptor has made need not be a byte stream.
  if (type === 'default' || !isChromium()) {
    const reader = body.getReader()
    return async () => (await reader.read()).value
  }
  const reader = body.getReader({ mode: 'byob' })
  let buffer = new ArrayBuffer(isSmall(headers) ? BUFFER_BYTES / 16 : BUFFER_BYTES)
  return async () => {
    const { value, done } = await reader.read(new Uint8Array(buffer))
    if (done) return
    buffer = value.buffer
    return value
  }
}

const isSmall = (headers: Headers) => (contentLengthOf(headers) ?? Infinity) < BUFFER_BYTES

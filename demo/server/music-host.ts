import type { IncomingMessage, ServerResponse } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { composeMusic } from './music.js'
import { etagOf } from './reply.js'

/** The whole file takes ten seconds, which is time enough to take the origin down. */
const BYTES_PER_MS = 512
const CHUNK_BYTES = 32 * 1024

/** `end` is exclusive. */
interface ByteRange {
  start: number
  end: number
}

/** The one range that is asked for. Any other `Range` is ignored, as RFC 9110 §14.2 allows. */
function parseRange(header: string | undefined, size: number): ByteRange | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(header ?? '') ?? []
  if (!first) return last ? { start: Math.max(size - Number(last), 0), end: size } : undefined
  if (!last) return { start: Number(first), end: size }
  if (Number(last) < Number(first)) return undefined
  return { start: Number(first), end: Math.min(Number(last) + 1, size) }
}

/** Serves the shop's music slowly, with a strong `ETag`, `Range` and `If-Range`. It knows nothing of Freshet. */
export class MusicHost {
  readonly #file = composeMusic()
  readonly #etag = etagOf(this.#file)
  readonly #transfers = new Set<ServerResponse>()

  /** Sends the head, and starts on the body. Returns the range, if it answers with one. */
  answer({ method, headers }: IncomingMessage, response: ServerResponse): ByteRange | undefined {
    const size = this.#file.length
    const isSameVersion = (headers['if-range'] ?? this.#etag) === this.#etag
    const range = isSameVersion ? parseRange(headers.range, size) : undefined
    const { start, end } = range ?? { start: 0, end: size }
    if (start >= size) {
      response.writeHead(416, { 'content-range': `bytes */${size}` }).end()
      return undefined
    }
    if (range) response.setHeader('content-range', `bytes ${start}-${end - 1}/${size}`)
    response.writeHead(range ? 206 : 200, {
      'content-type': 'audio/wav',
      'content-length': end - start,
      'cache-control': 'max-age=600',
      'accept-ranges': 'bytes',
      etag: this.#etag,
    })
    if (method === 'HEAD') response.end()
    else void this.#sendSlowly(response, this.#file.subarray(start, end))
    return range
  }

  /** Drops the connection of every body that is under way. */
  cutTransfers(): void {
    for (const response of this.#transfers) response.destroy()
  }

  async #sendSlowly(response: ServerResponse, body: Buffer): Promise<void> {
    this.#transfers.add(response)
    for (let offset = 0; offset < body.length && !response.destroyed; offset += CHUNK_BYTES) {
      if (offset) await sleep(CHUNK_BYTES / BYTES_PER_MS)
      response.write(body.subarray(offset, offset + CHUNK_BYTES))
    }
    this.#transfers.delete(response)
    response.end()
  }
}

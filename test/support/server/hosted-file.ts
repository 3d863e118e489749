import { createCipheriv, createHash } from 'node:crypto'
import { once } from 'node:events'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { gzipSync } from 'node:zlib'
import type { Origin } from './origin.js'

export const MIB = 2 ** 20

/** Bytes that look random, and differ for each seed. Any stretch can be made without those before it. */
export function bytesOf(seed: number, end: number, start = 0): Buffer {
  const counter = Buffer.alloc(16)
  counter.writeUInt32BE(Math.floor(start / 16), 12)
  const key = Buffer.alloc(16)
  key.writeUInt32BE(seed)
  const lead = start % 16
  return createCipheriv('aes-128-ctr', key, counter)
    .update(Buffer.alloc(lead + end - start))
    .subarray(lead)
}

export const hashOf = (bytes: Uint8Array): string => createHash('sha256').update(bytes).digest('hex')

export interface HostOptions {
  /** Added to every response. `undefined` takes a default away. */
  headers?: Record<string, string | undefined>
  ignoresRange?: boolean
  ignoresIfRange?: boolean
  /** It sends at most this much of a range. */
  maxRangeBytes?: number
  isChunked?: boolean
  /** `'whole'` compresses what has no range, as nginx does. `'stored'` has only compressed bytes, as an object store may. */
  gzip?: 'whole' | 'stored'
}

interface Interruption {
  offset: number
  act(response: ServerResponse): void
  isLasting?: boolean
}

/** A file on a server that knows ranges, and whose responses can be cut or stalled at any offset. */
export class HostedFile {
  body: Buffer
  options: HostOptions
  version = 1
  readonly #origin: Origin
  readonly #path: string
  readonly #interruptions: Interruption[] = []

  constructor(origin: Origin, path: string, body: Buffer, options: HostOptions = {}) {
    this.#origin = origin
    this.#path = path
    this.body = body
    this.options = options
    origin.on(path, (request, response) => this.answer(request, response))
  }

  get url(): string {
    return this.#origin.url + this.#path
  }

  get hash(): string {
    return hashOf(this.body)
  }

  get requests() {
    return this.#origin.requests.filter(
      ({ url, method }) => method === 'GET' && url.split('?')[0] === this.#path,
    )
  }

  /** Of each GET, its `Range`. */
  get ranges(): (string | undefined)[] {
    return this.requests.map(({ headers }) => headers.range)
  }

  change(body: Buffer): void {
    this.body = body
    this.version++
  }

  /** The next response that passes this offset ends its connection there. */
  cutAt(offset: number): Promise<void> {
    return this.stallAt(offset).then(({ cut }) => cut())
  }

  /** The next response that passes this offset falls silent there. Resolves when it has. */
  stallAt(offset: number): Promise<{ cut(): void; release(): void }> {
    return new Promise(resolve => {
      const act = response =>
        new Promise<void>(release => resolve({ cut: () => response.socket?.end(), release }))
      this.#interruptions.push({ offset, act })
    })
  }

  /** Until `forgetInterruptions`, no response passes this offset. They stall there, or after `cut` are cut there. */
  blockAt(offset: number): { reachedCount: number; cut(): void } {
    let cut
    const whenCut = new Promise(resolve => (cut = resolve))
    const block = { reachedCount: 0, cut }
    const act = async response => {
      block.reachedCount++
      await whenCut
      response.socket?.end()
      await new Promise(() => {})
    }
    this.#interruptions.push({ offset, act, isLasting: true })
    return block
  }

  forgetInterruptions(): void {
    this.#interruptions.length = 0
  }

  async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { ignoresRange, ignoresIfRange, maxRangeBytes = Infinity, isChunked, gzip } = this.options
    const headers = {
      etag: `"${this.version}"`,
      'content-type': 'application/octet-stream',
      'accept-ranges': 'bytes',
      ...this.options.headers,
    }
    const condition = request.headers['if-range']
    const isMet = !condition || ignoresIfRange || [headers.etag, headers['last-modified']].includes(condition)
    const [, first, last] =
      (!ignoresRange && isMet && /^bytes=(\d*)-(\d*)$/.exec(request.headers.range)) || []
    const isRange = first !== undefined
    const isCoded = gzip === 'stored' || (gzip === 'whole' && !request.headers.range)
    const body = isCoded ? gzipSync(this.body) : this.body
    let start = first ? Number(first) : 0
    let end = first && last ? Math.min(Number(last) + 1, body.length) : body.length
    if (first === '') start = Math.max(body.length - Number(last), 0)
    if (isRange) end = Math.min(end, start + maxRangeBytes)

    for (const [name, value] of Object.entries(headers)) {
      if (value !== undefined) response.setHeader(name, value)
    }
    if (isRange && start >= body.length) {
      response.writeHead(416, { 'content-range': `bytes */${body.length}` }).end()
      return
    }
    if (isCoded) response.setHeader('content-encoding', 'gzip')
    if (isRange) response.setHeader('content-range', `bytes ${start}-${end - 1}/${body.length}`)
    if (!isChunked) response.setHeader('content-length', end - start)
    response.writeHead(isRange ? 206 : 200).flushHeaders()
    if (request.method !== 'HEAD') await this.#send(response, body, start, end)
    response.end()
  }

  async #send(response: ServerResponse, body: Buffer, start: number, end: number): Promise<void> {
    const index = this.#interruptions.findIndex(({ offset }) => offset >= start && offset < end)
    const interruption = this.#interruptions[index]
    if (interruption && !interruption.isLasting) this.#interruptions.splice(index, 1)
    if (!interruption) {
      response.write(body.subarray(start, end))
      return
    }
    const written = new Promise(resolve => response.write(body.subarray(start, interruption.offset), resolve))
    await Promise.race([written, once(response, 'close')])
    await interruption.act(response)
    response.write(body.subarray(interruption.offset, end))
  }
}

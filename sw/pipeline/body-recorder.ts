import { streamOnDemand } from '../../common/chunks.js'
import { discardBody } from '../../common/discard.js'
import { clock } from '../../common/platform/clock.js'
import type { Bytes } from '../../common/protocol.js'
import { MAX_SMALL_BYTES } from '../store/body.js'

/** A stretch of the body. A full one becomes a `Blob`, which the browser keeps outside the worker's heap. */
interface Segment {
  data: Bytes[] | Blob
  next?: Segment
}

interface RecorderOptions {
  maxBytes: number
  signal: AbortSignal
  /** Gets the body, or nothing if it is too large. Readers see the body's end only after it resolves. */
  onRecorded: (body: Bytes | Blob | undefined) => Promise<void>
}

const SEGMENT_BYTES = 2 ** 20
const SEGMENT_CHUNKS = 1024

/**
 * Reads a network body once, for the store and for any number of readers, each at its own pace. Up to
 * the limit it reads as fast as the server sends, so no reader holds up another. Past the limit it lets
 * go of the start, and reads only when the fastest reader asks.
 */
export class BodyRecorder {
  /** Resolves when recording has finished: the body is complete, too large or broken. */
  readonly finished: Promise<void>
  /** By `clock.uptime()`. */
  lastChunkAt = clock.uptime()
  readonly #options: RecorderOptions
  #markFinished!: () => void
  /** Kept while the body may be stored, and until it has had a reader. */
  #first: Segment | undefined = { data: [] }
  #isTooLarge = false
  #state: 'reading' | 'complete' | 'broken' = 'reading'
  #error: unknown
  #hasBeenOpened = false
  #readerCount = 0
  #waitingReaders: (() => void)[] = []
  #onDemand: (() => void) | undefined

  constructor(source: ReadableStream<Bytes>, options: RecorderOptions) {
    this.#options = options
    this.finished = new Promise(resolve => {
      this.#markFinished = resolve
    })
    const reader = source.getReader()
    // A preloaded or untouched request does not follow the signal.
    options.signal.addEventListener('abort', () => discardBody(reader))
    if (options.signal.aborted) discardBody(reader)
    void this.#run(reader)
  }

  /** Whether one more reader could still get the whole body. */
  get canReplay(): boolean {
    return !this.#isTooLarge && this.#state !== 'broken'
  }

  get isReading(): boolean {
    return this.#state === 'reading'
  }

  /** What has come so far, unless the start has been let go. */
  recorded(): Blob | undefined {
    return this.#first && new Blob(partsFrom(this.#first))
  }

  whenMoreHasCome(): Promise<void> {
    return new Promise(resolve => {
      this.#waitingReaders.push(resolve)
      this.#onDemand?.()
    })
  }

  /** The body from its start: always for the first reader, and for others if `canReplay`. */
  open(onCancel: () => void): ReadableStream<Bytes> {
    const read = this.#readFrom(this.#first!)
    this.#hasBeenOpened = true
    this.#releaseStart()
    this.#readerCount++
    return streamOnDemand(read, async () => {
      this.#readerCount--
      onCancel()
    })
  }

  #readFrom(segment: Segment): () => Promise<Bytes | undefined> {
    let chunks: Bytes[] | undefined
    let index = 0
    return async () => {
      while (true) {
        const { data } = segment
        chunks ??= data instanceof Blob ? [new Uint8Array(await data.arrayBuffer())] : data
        const chunk = chunks[index]
        if (chunk) {
          index++
          return chunk
        }
        if (segment.next) {
          segment = segment.next
          chunks = undefined
          index = 0
          continue
        }
        if (this.#state === 'complete') return
        if (this.#state === 'broken') throw this.#error
        await this.whenMoreHasCome()
      }
    }
  }

  async #run(reader: ReadableStreamDefaultReader<Bytes>): Promise<void> {
    try {
      await this.#record(reader)
      this.#state = 'complete'
    } catch (error) {
      this.#state = 'broken'
      this.#error = error
    }
    this.#wakeReaders()
    this.#markFinished()
  }

  async #record(reader: ReadableStreamDefaultReader<Bytes>): Promise<void> {
    const { maxBytes, signal, onRecorded } = this.#options
    let last = this.#first!
    let chunks = last.data as Bytes[]
    let totalBytes = 0
    let segmentBytes = 0
    while (true) {
      if (this.#isTooLarge && !this.#waitingReaders.length) await this.#whenReaderAsks()
      const { value: chunk } = await reader.read()
      // A cancelled stream ends as if it were complete.
      signal.throwIfAborted()
      if (!chunk) break
      if (!chunk.length) continue
      this.lastChunkAt = clock.uptime()
      chunks.push(chunk)
      totalBytes += chunk.length
      segmentBytes += chunk.length
      if (totalBytes > maxBytes && !this.#isTooLarge) await this.#giveUpStoring()
      if (segmentBytes >= SEGMENT_BYTES || chunks.length >= SEGMENT_CHUNKS) {
        // A lone reader of a body that is too large has read the segment already.
        if (!this.#isTooLarge || this.#readerCount > 1) last.data = new Blob(chunks)
        chunks = []
        segmentBytes = 0
        last.next = { data: chunks }
        last = last.next
      }
      this.#wakeReaders()
    }
    if (!this.#isTooLarge) await onRecorded(join(this.#first!, totalBytes))
  }

  async #giveUpStoring(): Promise<void> {
    this.#isTooLarge = true
    this.#releaseStart()
    await this.#options.onRecorded(undefined)
    this.#markFinished()
  }

  #releaseStart(): void {
    if (this.#isTooLarge && this.#hasBeenOpened) this.#first = undefined
  }

  #whenReaderAsks(): Promise<void> {
    return new Promise(resolve => {
      this.#onDemand = resolve
    })
  }

  #wakeReaders(): void {
    for (const wake of this.#waitingReaders.splice(0)) wake()
  }
}

function partsFrom(first: Segment): (Bytes | Blob)[] {
  const parts: (Bytes[] | Blob)[] = []
  for (let segment: Segment | undefined = first; segment; segment = segment.next) parts.push(segment.data)
  return parts.flat()
}

function join(first: Segment, totalBytes: number): Bytes | Blob {
  if (totalBytes > MAX_SMALL_BYTES || first.next) return new Blob(partsFrom(first))
  const joined = new Uint8Array(totalBytes)
  let offset = 0
  for (const chunk of first.data as Bytes[]) {
    joined.set(chunk, offset)
    offset += chunk.length
  }
  return joined
}

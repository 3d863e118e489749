import type { Bytes } from '../../common/protocol.js'
import { ignore } from '../../common/waiting.js'
import { MAX_SMALL_BYTES } from '../store/body.js'

/** A stretch of the body. A full one becomes a `Blob`, which the browser keeps outside the worker's heap. */
interface Page {
  data: Bytes[] | Blob
  next?: Page
}

const PAGE_BYTES = 2 ** 20
const PAGE_CHUNKS = 1024

/**
 * Reads a network body once, for the store and for any number of readers, each at its own pace. Up to
 * the limit it reads as fast as the server sends, so no reader holds up another. Past the limit it lets
 * go of the start, and reads only when the fastest reader asks.
 */
export class Recording {
  /** Resolves when recording is over: the body is complete, too large or broken. */
  readonly over: Promise<unknown>
  #first: Page | undefined = { data: [] }
  #readers = 0
  #end: { error?: unknown } | undefined
  #waiting: (() => void)[] = []
  #resume: (() => void) | undefined

  /** @param done Gets the body, or nothing if it is too large. Readers see the end only after it resolves. */
  constructor(
    source: ReadableStream<Bytes>,
    maxBytes: number,
    signal: AbortSignal,
    done: (body?: Bytes | Blob) => Promise<void>,
  ) {
    const reader = source.getReader()
    // A preloaded or untouched request does not follow the signal.
    signal.addEventListener('abort', () => void reader.cancel().catch(ignore))
    this.over = new Promise<void>(resolve => {
      void this.#pump(reader, maxBytes, signal, body => done(body).then(resolve))
        .then(
          () => ({}),
          (error: unknown) => ({ error }),
        )
        .then(end => {
          this.#end = end
          this.#wake()
          resolve()
        })
    })
  }

  /** The body from its start, unless that has been let go. `leave` is called if the reader gives up. */
  open(leave: () => void): ReadableStream<Bytes> | undefined {
    if (!this.#first || (this.#end && 'error' in this.#end)) return
    let page = this.#first
    let chunks: Bytes[] | undefined
    let index = 0
    this.#readers++
    const pull = async (controller: ReadableStreamDefaultController<Bytes>) => {
      for (;;) {
        chunks ??= page.data instanceof Blob ? [new Uint8Array(await page.data.arrayBuffer())] : page.data
        if (index < chunks.length) return controller.enqueue(chunks[index++])
        if (page.next) [page, chunks, index] = [page.next, undefined, 0]
        else if (this.#end)
          return 'error' in this.#end ? controller.error(this.#end.error) : controller.close()
        else {
          await new Promise<void>(wake => {
            this.#waiting.push(wake)
            this.#resume?.()
          })
        }
      }
    }
    const cancel = () => {
      this.#readers--
      leave()
    }
    return new ReadableStream({ pull, cancel }, { highWaterMark: 0 })
  }

  async #pump(
    reader: ReadableStreamDefaultReader<Bytes>,
    maxBytes: number,
    signal: AbortSignal,
    done: (body?: Bytes | Blob) => Promise<void>,
  ) {
    let last = this.#first!
    let chunks = last.data as Bytes[]
    let total = 0
    for (let pageStart = 0; ;) {
      if (!this.#first && !this.#waiting.length) await new Promise<void>(resume => (this.#resume = resume))
      const { value } = await reader.read()
      // A cancelled stream ends as if it were complete.
      signal.throwIfAborted()
      if (!value) break
      if (!value.length) continue
      chunks.push(value)
      total += value.length
      if (this.#first && total > maxBytes) {
        this.#first = undefined
        await done()
      }
      if (total - pageStart >= PAGE_BYTES || chunks.length >= PAGE_CHUNKS) {
        if (this.#first || this.#readers > 1) last.data = new Blob(chunks)
        last = last.next = { data: (chunks = []) }
        pageStart = total
      }
      this.#wake()
    }
    const parts: (Bytes[] | Blob)[] = []
    for (let page = this.#first; page; page = page.next) parts.push(page.data)
    if (this.#first)
      await done(
        total <= MAX_SMALL_BYTES && parts.length === 1 ? join(chunks, total) : new Blob(parts.flat()),
      )
  }

  #wake(): void {
    for (const wake of this.#waiting.splice(0)) wake()
  }
}

function join(chunks: Bytes[], total: number): Bytes {
  const joined = new Uint8Array(total)
  chunks.reduce((at, chunk) => (joined.set(chunk, at), at + chunk.length), 0)
  return joined
}

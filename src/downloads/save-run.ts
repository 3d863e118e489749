import type { Progress } from '../../common/call-options.js'
import { discard } from '../../common/discard.js'
import type { NetworkFailure } from '../../common/downloads.js'
import { HttpError, NetworkError } from '../../common/errors.js'
import { fetchFieldsOf } from '../../common/fetch-fields.js'
import type { Interceptor } from '../../common/interceptor.js'
import { respond } from '../../common/response.js'
import { markHandled, sleep, unlessAborted, whenEnded } from '../../common/waiting.js'
import type { Client } from '../client.js'
import type { Api, Connection } from '../link/connection.js'
import { withErrorsLogged } from '../progress/with-errors-logged.js'
import { toPostedCall } from '../transport/posted-call.js'
import type { SaveOptions } from './downloads.js'
import type { Files } from './files.js'

/** Browsers open six connections to a host, and the app needs some of them. */
const FILES_AT_ONCE = 4
/** The sizes of more files than this are not worth a request each. */
const MAX_SIZE_REQUESTS = 200
const PROGRESS_EVERY_MS = 100

/** A save, for as long as one worker lives. The bytes stay in that worker, and the page only says what to ask for. */
export class SaveRun {
  readonly #id = crypto.randomUUID()
  readonly #client: Client
  readonly #connection: Connection
  readonly #options: SaveOptions
  readonly #controller = new AbortController()
  #reported: Progress | undefined

  constructor(client: Client, connection: Connection, options: SaveOptions) {
    this.#client = client
    this.#connection = connection
    this.#options = options
  }

  async run(name: string, files: Files, madeAt: number): Promise<void> {
    const { signal } = this.#options
    signal?.throwIfAborted()
    const abort = () => this.#controller.abort(signal!.reason)
    signal?.addEventListener('abort', abort)
    const releaseWorker = this.#connection.keepAlive()
    try {
      const unsized = await this.#ask(api => api.beginSave(this.#id, name, [...files.keys()], madeAt))
      await this.#askForSizes(unsized, files)
      await this.#reportProgress()
      markHandled(this.#keepReportingProgress())
      await inLanes([...files], ([url, input]) => this.#saveFile(url, input))
      await this.#reportProgress()
    } finally {
      this.#controller.abort()
      signal?.removeEventListener('abort', abort)
      await whenEnded(this.#connection.ask(api => api.endSave(this.#id)))
      releaseWorker()
    }
  }

  /** Where files must wait their turn, their own responses would give the total, and a lack of room, too late. */
  async #askForSizes(urls: string[], files: Files): Promise<void> {
    if (urls.length <= FILES_AT_ONCE || urls.length > MAX_SIZE_REQUESTS) return
    const { signal } = this.#controller
    const sizes: [string, number][] = []
    const asking = inLanes(urls, async url => {
      const { ok, headers } = await this.#client.fetch(files.get(url)!, {
        method: 'HEAD',
        cache: 'no-store',
        signal,
      })
      const length = headers.get('content-length') ?? ''
      const isKnown = ok && /^\d+$/.test(length) && !headers.has('content-encoding')
      if (!isKnown) throw new Error('The size is not known, and so the total cannot be')
      sizes.push([url, Number(length)])
    })
    // The files' own requests say if something is wrong.
    await whenEnded(asking)
    await this.#ask(api => api.expectSizes(this.#id, sizes))
  }

  /** The request passes the client's interceptors, which may add a token. They see the head of its response. */
  async #saveFile(url: string, input: RequestInfo | URL): Promise<void> {
    const handToWorker: Interceptor = async request => {
      const call = toPostedCall({ request, id: this.#id, attempt: 1, madeAt: 0, signal: undefined })
      const answer = unlessFailed(await this.#ask(api => api.beginFile(this.#id, url, call)))
      const body = answer.refusal?.size ? answer.refusal : null
      return respond(body, { ...answer, ...fetchFieldsOf(answer, call.url) })
    }
    const { signal } = this.#controller
    const response = await this.#client.fetch(input, {
      signal,
      cache: 'no-store',
      interceptors: [handToWorker],
    })
    if (!response.ok) throw new HttpError(response)
    discard(response)
    const failure = await this.#ask(api => api.awaitFile(this.#id, url))
    if (failure) throw new NetworkError(`Could not save ${url}: ${failure.networkError}`)
  }

  async #keepReportingProgress(): Promise<void> {
    while (this.#options.onProgress) {
      await sleep(PROGRESS_EVERY_MS)
      // It rejects once the run has ended.
      await this.#reportProgress()
    }
  }

  async #reportProgress(): Promise<void> {
    const { onProgress } = this.#options
    if (!onProgress) return
    const progress = await this.#ask(api => api.saveProgress(this.#id))
    const { loadedBytes, totalBytes } = this.#reported ?? {}
    if (progress.loadedBytes === loadedBytes && progress.totalBytes === totalBytes) return
    this.#reported = progress
    withErrorsLogged(onProgress)({ ...progress })
  }

  async #ask<T>(question: (api: Api) => Promise<T>): Promise<T> {
    const { signal } = this.#controller
    signal.throwIfAborted()
    return unlessAborted(this.#connection.ask(question), signal)
  }
}

function unlessFailed<T extends object | undefined>(answer: T | NetworkFailure): T {
  if (answer && 'networkError' in answer) throw new NetworkError(answer.networkError)
  return answer
}

/** Works through the items a few at a time. The first failure ends it. */
async function inLanes<Item>(items: Item[], work: (item: Item) => Promise<void>): Promise<void> {
  const waiting = [...items]
  async function runLane(): Promise<void> {
    try {
      for (let item = waiting.shift(); item; item = waiting.shift()) await work(item)
    } finally {
      waiting.length = 0
    }
  }
  await Promise.all(Array.from({ length: FILES_AT_ONCE }, runLane))
}

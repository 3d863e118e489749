import type { Progress } from '../../common/call-options.js'
import type { FileResponse } from '../../common/downloads.js'
import type { PostedCall } from '../../common/protocol.js'
import { unlessAborted } from '../../common/waiting.js'
import type { KnownUser } from '../users/user.js'
import { progressOf, type FileRecord } from './database.js'
import { checkRoom } from './room.js'
import { tokenOf } from './token.js'
import type { Membership, Transfers } from './transfers.js'

/** One run of a page's `save`. The page asks for each file in turn, through its interceptors. */
export class Save {
  readonly name: string
  readonly clientId: string
  /** Absent until the download has been noted. */
  user: KnownUser | undefined
  /** Resolves when it has ended, and its transfers have stopped. */
  readonly ended: Promise<unknown>
  readonly #transfers: Transfers
  readonly #controller = new AbortController()
  /** By URL, what was known before the file's transfer began. */
  readonly #expected = new Map<string, Progress>()
  /** By URL. An interceptor may send a request more than once. */
  readonly #memberships = new Map<string, Membership[]>()

  constructor(name: string, clientId: string, transfers: Transfers) {
    this.name = name
    this.clientId = clientId
    this.#transfers = transfers
    const stopped = new Promise(resolve => this.#controller.signal.addEventListener('abort', resolve))
    this.ended = stopped.then(() =>
      Promise.all([...this.#memberships.values()].flat().map(({ leave }) => leave())),
    )
  }

  get isRunning(): boolean {
    return !this.#controller.signal.aborted
  }

  /** Returns the URLs whose size is not known. */
  begin(files: FileRecord[]): string[] {
    this.#controller.signal.throwIfAborted()
    for (const file of files) this.#expected.set(file.url, progressOf(file))
    return files.filter(({ version }) => version?.size === undefined).map(({ url }) => url)
  }

  async expectSizes(sizes: [url: string, bytes: number][]): Promise<void> {
    for (const [url, totalBytes] of sizes) this.#expected.set(url, { loadedBytes: 0, totalBytes })
    const missing = [...this.#expected.values()].map(
      ({ loadedBytes, totalBytes = loadedBytes }) => totalBytes - loadedBytes,
    )
    await checkRoom(`the download "${this.name}"`, sum(missing))
  }

  async beginFile(url: string, call: PostedCall): Promise<FileResponse> {
    const { signal } = this.#controller
    const token = await tokenOf(this.user!, new Headers(call.init.headers))
    signal.throwIfAborted()
    const membership = this.#transfers.startOrJoin(this.user!, url, call, token)
    this.#memberships.set(url, [membership, ...(this.#memberships.get(url) ?? [])])
    return unlessAborted(membership.transfer.response, signal)
  }

  async awaitFile(url: string): Promise<void> {
    const transfer = this.#latestTransfer(url)
    if (!transfer) throw new Error(`Could not save ${url}: an interceptor answered in the server's place`)
    await unlessAborted(transfer.done, this.#controller.signal)
    const { refusal, status } = await transfer.response
    if (refusal) throw new Error(`Could not save ${url}: the server answered ${status}`)
  }

  progress(): Progress {
    const files = [...this.#expected].map(([url, expected]) => {
      const current = this.#latestTransfer(url)?.progress
      const hasBegun = current && (current.loadedBytes > 0 || current.totalBytes !== undefined)
      return hasBegun ? current : expected
    })
    return totalProgress(files)
  }

  /** The page's calls from now on reject with the reason. */
  end(reason: unknown = new DOMException('The save has ended', 'AbortError')): Promise<unknown> {
    this.#controller.abort(reason)
    return this.ended
  }

  #latestTransfer(url: string) {
    return this.#memberships.get(url)?.[0]?.transfer
  }
}

export function totalProgress(files: Progress[]): Progress {
  const sizes = files.map(({ totalBytes }) => totalBytes).filter(size => size !== undefined)
  return {
    loadedBytes: sum(files.map(({ loadedBytes }) => loadedBytes)),
    totalBytes: sizes.length === files.length ? sum(sizes) : undefined,
  }
}

const sum = (numbers: number[]) => numbers.reduce((total, number) => total + number, 0)

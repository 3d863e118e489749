import { wrap } from 'comlink'
import type { DownloadsApi } from '../../common/downloads.js'
import { NetworkError } from '../../common/errors.js'
import { clock } from '../../common/platform/clock.js'
import { ACKNOWLEDGE, type WorkerApi, type WorkerMessage } from '../../common/protocol.js'
import { unlessAborted } from '../../common/waiting.js'

type Methods = WorkerApi & DownloadsApi

export type Api = {
  [Name in keyof Methods]: (...args: Parameters<Methods[Name]>) => Promise<Awaited<ReturnType<Methods[Name]>>>
}

/** A call that is still open after this long takes a lease. Hits end sooner, and so pay nothing. */
const LEASE_AFTER_MS = 20
/** Browsers stop a worker 30 s after its last event, however busy its ports are. */
const LEASE_EVERY_MS = 10_000

/** A message port to one worker, good until that worker stops. */
export class Connection {
  readonly api: Api
  closedAt = 0
  readonly #id = crypto.randomUUID()
  readonly #worker: ServiceWorker
  readonly #closed = new AbortController()
  #openCalls = 0
  #leasedAt = clock.uptime()
  #renewTimer = 0

  constructor(worker: ServiceWorker, onNotice: (notice: string) => void) {
    const { port1, port2 } = new MessageChannel()
    this.#worker = worker
    this.api = wrap<Methods>(port1)
    port1.addEventListener('message', ({ data, ports }) => {
      if (data === ACKNOWLEDGE) ports[0]?.postMessage(null)
      else if (typeof data === 'string') onNotice(data)
    })
    // After a hard reload the page is not controlled until the worker claims it again.
    this.#post({ freshet: 'connect', link: this.#id, claim: !navigator.serviceWorker.controller }, [port2])
  }

  get isAlive(): boolean {
    return !this.#closed.signal.aborted
  }

  /** Resolves if the worker answers. */
  async open(): Promise<void> {
    const workerLock = await this.api.hello()
    void this.#closeWhenReleased(workerLock)
    // A page that waits for a lock cannot enter the back/forward cache.
    addEventListener('pagehide', () => this.close(), { signal: this.#closed.signal })
  }

  close(): void {
    void this.api.close()
    this.closedAt = clock.uptime()
    this.#closed.abort(new NetworkError('The service worker stopped'))
  }

  /** The worker's reply, or a `NetworkError` if it dies first. */
  async ask<T>(question: (api: Api) => Promise<T>): Promise<T> {
    const release = this.keepAlive()
    try {
      return await unlessAborted(question(this.api), this.#closed.signal)
    } finally {
      release()
    }
  }

  /** Keeps the worker alive until the returned function is called, once. */
  keepAlive(): () => void {
    if (this.#openCalls === 0) {
      clock.clear(this.#renewTimer)
      this.#renewTimer = clock.setTimeout(this.#renew, LEASE_AFTER_MS)
    }
    this.#openCalls++
    if (clock.uptime() - this.#leasedAt > LEASE_EVERY_MS) this.#lease()
    return () => {
      this.#openCalls--
    }
  }

  /** A stopped worker's port stays silent, but the lock that it held is released. */
  async #closeWhenReleased(workerLock: string): Promise<void> {
    const { signal } = this.#closed
    try {
      await navigator.locks.request(workerLock, { mode: 'shared', signal }, () => this.close())
    } catch {
      // The request is aborted when the page closes the connection first.
    }
  }

  /**
   * A message wakes a worker that is stopping, and Chromium then holds back the update that it was
   * stopping for. So the port, which wakes nothing, is asked first whether the worker is still there.
   */
  #lease(): void {
    this.#leasedAt = clock.uptime()
    void this.api.hello().then(() => this.#post({ freshet: 'lease', link: this.#id }))
  }

  readonly #renew = (): void => {
    if (this.#openCalls === 0 || !this.isAlive) return
    this.#lease()
    this.#renewTimer = clock.setTimeout(this.#renew, LEASE_EVERY_MS)
  }

  #post(message: WorkerMessage, transfer: Transferable[] = []): void {
    try {
      this.#worker.postMessage(message, transfer)
    } catch {
      // Some engines throw for a worker that has been replaced. Silence has the same effect.
    }
  }
}

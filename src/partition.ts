import { discard } from '../common/discard.js'
import type { PartitionChange, WorkerMessage } from '../common/protocol.js'
import { rebuild } from '../common/rebuild.js'
import { unlessAborted, within } from '../common/waiting.js'
import type { Api } from './link/connection.js'
import type { Link } from './link/link.js'
import { scopeOf, type WorkerLocation } from './link/registration.js'
import { confirmNoWorker } from './link/no-worker.js'
import type { Attempt } from './transport/transport.js'

/** Matches the `Cache-Status` of an answer from the runtime cache. */
const FROM_STORE = /; age=\d+; source=(cache|revalidated);/

/** Passes `setPartition` on to the worker, and keeps this client from the cache until the worker has saved it. */
export class Partition {
  /** How many times this client has set the partition. */
  changes = 0
  readonly #link: Link
  readonly #location: WorkerLocation
  readonly #timeoutMs: number
  /** Set while the latest change is not known to hold. It resolves when calls have waited long enough for that. */
  #unconfirmed: Promise<unknown> | undefined

  constructor(link: Link, location: WorkerLocation, timeoutMs: number) {
    this.#link = link
    this.#location = location
    this.#timeoutMs = timeoutMs
  }

  set(name: string | null, erase: boolean): Promise<void> {
    const number = ++this.changes
    const sent = this.#send({ name, erase, madeAt: this.#link.now(), id: `${Math.random()}` }, () => {
      if (number === this.changes) this.#unconfirmed = undefined
    })
    this.#unconfirmed = within(Promise.allSettled([sent]), this.#timeoutMs)
    return sent
  }

  /** Runs `send` so that it cannot give an earlier user's stored answer. */
  async guard<Result extends Response | undefined>(
    attempt: Attempt,
    send: (attempt: Attempt) => Promise<Result>,
  ): Promise<Result> {
    // A `keepalive` request is often a closing page's last act, and cannot wait.
    if (this.#unconfirmed && !attempt.request.keepalive)
      await unlessAborted(this.#waitForChange(), attempt.signal)
    const { changes } = this
    const response = await send(
      this.#unconfirmed ? { ...attempt, request: pastCache(attempt.request) } : attempt,
    )
    if (changes === this.changes || !FROM_STORE.test(response?.headers.get('cache-status') ?? ''))
      return response
    discard(response!)
    return this.guard(attempt, send)
  }

  /** The same for a question about the user's entries. */
  async ask<Answer>(question: () => Promise<Answer>): Promise<Answer> {
    await this.#waitForChange()
    if (this.#unconfirmed) {
      // A change that found no worker is sent again on the next connection.
      void this.#link.connect()
      throw new Error(this.#link.reason ?? 'The worker has not confirmed the change of partition')
    }
    const { changes } = this
    const answer = await question()
    return changes === this.changes ? answer : this.ask(question)
  }

  async #waitForChange(): Promise<void> {
    const awaited = this.#unconfirmed
    await awaited
    if (awaited !== this.#unconfirmed) await this.#waitForChange()
  }

  /** `confirm` may also be called after this has rejected, by a worker that answers late. */
  async #send(change: PartitionChange, confirm: () => void): Promise<void> {
    const link = this.#link
    const { name, erase, madeAt, id } = change
    const tell = async (api: Api) => {
      let overtakenAt = await api.setPartition(name, erase, madeAt, id)
      // A call from this page's future has overtaken nothing: the page's clock has been put back.
      if (overtakenAt && overtakenAt > Date.now())
        overtakenAt = await api.setPartition(name, erase, overtakenAt)
      confirm()
      return overtakenAt
    }
    this.#post(change)
    const reply = await link.order(tell)
    if (reply?.value) throw new Error('A later call of setPartition has overtaken this one')
    if (reply) return
    if (!link.ended) throw new Error(link.reason ?? 'The worker kept stopping')
    if (!link.isSwitchedOff) await confirmNoWorker(this.#location, link.reason, this.#timeoutMs)
    confirm()
  }

  /** An app may leave the page in this same task, before a stopped worker could be linked to. */
  #post(change: PartitionChange): void {
    try {
      const message: WorkerMessage = { freshet: 'partition', scope: scopeOf(this.#location), change }
      navigator.serviceWorker.controller?.postMessage(message)
    } catch {
      // There are no service workers here, or this one has been replaced. The link finds out which.
    }
  }
}

/** The request, made so that the worker neither serves nor stores it. */
function pastCache(request: Request): Request {
  // Of these, one must not reach the network, and the browser gives the other the mode `no-store` by itself.
  const needsHeader = request.cache === 'only-if-cached' || request.headers.has('if-range')
  if (!needsHeader) return rebuild(request, { cache: 'no-store' })
  return rebuild(request, { headers: [...request.headers, ['cache-control', 'no-store']] })
}

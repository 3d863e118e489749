import { discard } from '../common/discard.js'
import type { PartitionChange, WorkerMessage } from '../common/protocol.js'
import { unlessAborted, whenEnded, within } from '../common/waiting.js'
import type { Api } from './link/connection.js'
import type { Link } from './link/link.js'
import { confirmNoWorker } from './link/no-worker.js'
import { writePartitionNote } from './link/partition-note.js'
import type { Attempt } from './transport/attempt.js'
import { bypassCache } from './transport/bypass-cache.js'

/** Passes `setPartition` on to the worker, and keeps this client from the cache until the worker has saved it. */
export class Partition {
  /** How many times this client has set the partition. */
  changeCount = 0
  /** The last change that this client has made. */
  latest: PartitionChange | undefined
  /** Are given each change, which is done only when they are. */
  readonly followers = new Set<(change: PartitionChange) => Promise<void>>()
  readonly #link: Link
  /** Set while the latest change is not known to hold. It resolves when calls have waited long enough for that. */
  #unconfirmed: Promise<unknown> | undefined

  constructor(link: Link) {
    this.#link = link
  }

  async set(name: string | null, erase: boolean): Promise<void> {
    this.changeCount++
    const { changeCount } = this
    const confirm = () => {
      const isLatest = changeCount === this.changeCount
      if (isLatest) this.#unconfirmed = undefined
    }
    const change = { name, erase, madeAt: this.#link.now(), id: String(Math.random()) }
    const sent = this.#send(change, confirm)
    this.#unconfirmed = within(whenEnded(sent), this.#link.timeoutMs)
    this.latest = change
    const noted = writePartitionNote(this.#link, change)
    await Promise.all([sent, noted, ...[...this.followers].map(follow => follow(change))])
  }

  /** Runs `send` so that it cannot give an earlier user's stored answer. */
  async guard<Result extends Response | undefined>(
    attempt: Attempt,
    send: (attempt: Attempt) => Promise<Result>,
  ): Promise<Result> {
    // A `keepalive` request is often a closing page's last act, and cannot wait.
    if (this.#unconfirmed && !attempt.request.keepalive) {
      const changed = this.#waitForChange()
      await unlessAborted(Promise.race([changed, attempt.departure ?? changed]), attempt.signal)
    }
    const { changeCount } = this
    const safeAttempt = this.#unconfirmed ? { ...attempt, request: bypassCache(attempt.request) } : attempt
    const response = await send(safeAttempt)
    const hasChanged = changeCount !== this.changeCount
    if (!hasChanged || !response || !isFromStore(response)) return response
    discard(response)
    return this.guard(attempt, send)
  }

  /** The same for a question about the user's entries. */
  async ask<Answer>(question: () => Promise<Answer>): Promise<Answer> {
    await this.#waitForChange()
    if (this.#unconfirmed) {
      // A change that found no worker is sent again on the next connection.
      void this.#link.connect()
      throw new Error(this.#link.downReason ?? 'The worker has not confirmed the change of partition')
    }
    const { changeCount } = this
    const answer = await question()
    return changeCount === this.changeCount ? answer : this.ask(question)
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
    const sendChange = async (api: Api) => {
      let overtakenAt = await api.setPartition(name, erase, madeAt, id)
      // If the other call's time is in the future, the clock has been put back, and this call is the later one.
      if (overtakenAt && overtakenAt > Date.now()) {
        overtakenAt = await api.setPartition(name, erase, overtakenAt)
      }
      confirm()
      return overtakenAt
    }
    this.#postToController(change)
    const reply = await link.sendOrQueue(sendChange)
    if (reply?.value) throw new Error('A later call of setPartition has overtaken this one')
    if (reply) return
    if (!link.hasEnded) throw new Error(link.failureReason)
    if (!link.isSwitchedOff) await confirmNoWorker(link.scope, link.downReason, link.timeoutMs)
    confirm()
  }

  /** Sends a copy at once, as the app may leave the page before the link to a stopped worker is up again. */
  #postToController(change: PartitionChange): void {
    const { scope, controller } = this.#link
    if (controller.isForeign) return
    try {
      const message: WorkerMessage = { freshet: 'partition', scope, change }
      navigator.serviceWorker.controller?.postMessage(message)
    } catch {
      // There are no service workers here, or this one has been replaced. The link finds out which.
    }
  }
}

/** Whether the answer came from the runtime cache. */
function isFromStore({ headers }: Response): boolean {
  return /; age=\d+; source=(cache|revalidated);/.test(headers.get('cache-status') ?? '')
}

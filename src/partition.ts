import { discard } from '../common/discard.js'
import { nameOf } from '../common/names.js'
import { aString, checkValue } from '../common/options.js'
import { senderLock, senderLockPrefix } from '../common/outbox/names.js'
import { clock } from '../common/platform/clock.js'
import type { WorkerMessage } from '../common/protocol.js'
import { beginsChange, type PartitionChange, type UserRecord } from '../common/user/record.js'
import { poll, unlessAborted, whenEnded, within } from '../common/waiting.js'
import { cacheInfo } from './cache-info.js'
import type { Api } from './link/connection.js'
import { getContainer } from './link/container.js'
import type { Link } from './link/link.js'
import { confirmNoWorker } from './link/no-worker.js'
import type { Attempt } from './transport/attempt.js'
import { bypassCache } from './transport/bypass-cache.js'
import { watchPlainRequests } from './user/plain-requests.js'
import { PossibleSignIns } from './user/possible-sign-ins.js'
import { SharedRecord } from './user/shared-record.js'
import { UnseenRequests } from './user/unseen-requests.js'

type Naming = Pick<PartitionChange, 'name' | 'erase' | 'holdsLock' | 'ends'>

/** Names the user, and keeps this client from the cache until the worker has followed. */
export class Partition {
  /** How many times this client has set the partition. */
  changeCount = 0
  /** The name that this client gave last. */
  ownName: string | null | undefined
  /** Are told at once of each of this client's changes. */
  readonly followers = new Set<(change: PartitionChange) => void>()
  readonly record: SharedRecord
  readonly unseenRequests: UnseenRequests
  readonly signIns: PossibleSignIns
  readonly #link: Link
  /** Set while the latest change is not known to hold. It resolves when calls have waited long enough for that. */
  #unconfirmed: Promise<unknown> | undefined
  /** Resolves when this client's changes so far have reached the record, or cannot. */
  #recorded: Promise<unknown> = Promise.resolve()
  #unrecorded: PartitionChange | undefined
  #isLoadNoted = true
  #hasWarned = false

  constructor(link: Link) {
    this.#link = link
    this.record = new SharedRecord(link, withheldBy => this.warn(withheldBy))
    this.unseenRequests = new UnseenRequests(this.record)
    this.signIns = new PossibleSignIns(this.record)
    if (!globalThis.document) return
    void this.record.inherit()
    this.signIns.noteLoad()
    watchPlainRequests(request => {
      this.unseenRequests.notePlain(request)
      this.signIns.noteRequest(request, request.ended)
    })
    if (!getContainer()?.controller) this.#noteLoad()
  }

  /** The last word on the name, without asking. */
  get name(): string | null | undefined {
    return this.#unrecorded ? this.#unrecorded.name : this.record.latest?.partition
  }

  /** Whether the record, as this page has heard it, holds the name that this client gave last. */
  get isRecorded(): boolean {
    return !this.#unrecorded
  }

  /** The user record, with all that this page has said and seen. */
  async read(): Promise<UserRecord> {
    this.unseenRequests.catchUp()
    await this.#recorded
    return this.record.read()
  }

  async set(naming: Naming): Promise<void> {
    this.changeCount++
    const { changeCount } = this
    const confirm = () => {
      if (changeCount === this.changeCount) this.#unconfirmed = undefined
    }
    const change: PartitionChange = { ...naming, madeAt: this.#link.now(), id: String(Math.random()) }
    const sent = this.#send(change, confirm)
    const waited = within(whenEnded(sent), this.#link.timeoutMs)
    this.#unconfirmed = waited
    if (!beginsChange(change.name)) {
      this.ownName = change.name
      this.#unrecorded = change
    }
    this.unseenRequests.namedAt = clock.uptime()
    const recorded = this.#save(change, waited).finally(() => {
      if (this.#unrecorded === change) this.#unrecorded = undefined
    })
    this.#recorded = whenEnded(recorded)
    for (const follow of [...this.followers]) follow(change)
    await Promise.all([sent, recorded.then(() => this.#outlastSenders(change.name))])
  }

  /** The page's lock shows every tab that the function is still running. */
  async change(signIn: () => unknown, erase: boolean): Promise<void> {
    const name = `changing ${Math.random()}`
    const run = async () => {
      // A fault in the cache must not keep anyone from signing in or out.
      await whenEnded(this.set({ name, erase: false, holdsLock: true }))
      const user = await signIn()
      if (user !== null) checkValue("client.changeUser: the function's result", user, aString)
      await this.set({ name: user as string | null, erase, ends: name })
    }
    const locks = globalThis.document && navigator.locks
    if (!locks) return run()
    // The query is answered after the release, so what the caller does next finds the lock free.
    await locks.request(nameOf(await this.record.scope, name), run).finally(() => locks.query())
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
    if (!hasChanged || !response || cacheInfo(response).source === 'network') return response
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

  warn(withheldBy: string): void {
    if (this.#hasWarned) return
    this.#hasWarned = true
    console.warn(
      `Freshet: ${withheldBy} withheld what may be another user's, as the app has named no user. If people sign in, call client.setPartition(id) on each page load, and sign in and out inside client.changeUser. If it is the same for everyone, give the route or createWorker public: true`,
    )
  }

  async #waitForChange(): Promise<void> {
    const awaited = this.#unconfirmed
    await awaited
    if (awaited !== this.#unconfirmed) await this.#waitForChange()
  }

  /** A page that no worker has seen has come from the server. The ids make that count once for all its clients. */
  #noteLoad(): void {
    const types = navigator.onLine ? (['answered', 'navigated'] as const) : (['loaded'] as const)
    const noted = this.record.note(...types.map(type => ({ type, id: `${type} ${performance.timeOrigin}` })))
    this.#isLoadNoted = false
    this.#recorded = whenEnded(noted).then(() => {
      this.#isLoadNoted = true
    })
  }

  /** Saves the change from this page, unless the worker has done so in time. */
  async #save(change: PartitionChange, waited: Promise<unknown>): Promise<void> {
    await Promise.all([this.#recorded, waited])
    if (!globalThis.document) return
    const isAnswered = !this.#link.downReason
    const isApplied = isAnswered && (await this.record.read()).applied.includes(change.id!)
    if (!isApplied) await this.record.save({ type: 'named', ...change })
    change.isSaved = true
  }

  /** `confirm` may also be called after this has rejected, by a worker that answers late. */
  async #send(change: PartitionChange, confirm: () => void): Promise<void> {
    const link = this.#link
    const sendChange = async (api: Api) => {
      const { name, erase, madeAt, id, ...more } = change
      const isRefused = await api.setPartition(name, erase, madeAt, id, more)
      if (isRefused) throw new Error('A later call of setPartition has overtaken this one')
      confirm()
    }
    this.#postToController(change)
    const reply = await link.sendOrQueue(sendChange)
    if (reply) return
    if (!link.hasEnded) throw new Error(link.failureReason)
    if (!link.isSwitchedOff) await confirmNoWorker(link.scope, link.downReason, link.timeoutMs)
    confirm()
  }

  /** Sends a copy at once, as the app may leave the page before the link to a stopped worker is up again. */
  #postToController(change: PartitionChange): void {
    const { scope, controller } = this.#link
    // It must not overtake the news that this page has loaded.
    if (controller.isForeign || !this.#isLoadNoted) return
    try {
      const message: WorkerMessage = { freshet: 'partition', scope, change }
      navigator.serviceWorker.controller?.postMessage(message)
    } catch {
      // There are no service workers here, or this one has been replaced. The link finds out which.
    }
  }

  /** Resolves when no tab is sending another partition's writes. A lock that it asked for could be granted as it freezes. */
  async #outlastSenders(name: string | null): Promise<void> {
    if (!globalThis.document || !navigator.locks) return
    const scope = await this.record.scope
    const isOther = ({ name: lock = '' }: LockInfo) =>
      lock.startsWith(senderLockPrefix(scope)) && lock !== senderLock(scope, name)
    await poll(async () => !(await navigator.locks.query()).held?.some(isOther), this.#link.timeoutMs)
  }
}

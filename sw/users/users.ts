import { precedes } from '../../common/clock.js'
import type { PartitionChange, WorkerUser } from '../../common/protocol.js'
import { EVERYTHING } from '../../common/target.js'
import { inSharedRuns } from '../../common/waiting.js'
import type { Generations } from '../invalidation/generations.js'
import type { StateTransaction } from '../store/state.js'
import { StorageTimeout } from '../store/storage-timeout.js'
import type { Store } from '../store/store.js'
import { decideChange } from './change.js'
import type { CookiePartition, CookieReading } from './cookie-partition.js'
import { hasPartition, isInPartition, isUnlabelled, owns } from './owner.js'
import { readSavedUser, UNRELIABLE, userOf, type SavedUser } from './saved-user.js'
import { USER_CHANGED, type KnownUser, type User } from './user.js'

/** Told at the moment when the user becomes another. */
type ChangeListener = (partition: string | null, reason: string) => void

/** Picks entries that must go, by their ids. */
type Erasure = (id: string) => boolean

interface QueuedChange extends PartitionChange {
  overtakenAt?: number
}

/** A page sends each change by two ways. This many are remembered, so that the second copy does nothing. */
const REMEMBERED_CHANGES = 256

/** Whose data this is. Nothing else reads, changes or saves the partition. */
export class Users {
  /** Deletes what is kept outside the store, and whose id has the form of an entry's. */
  eraseElsewhere: ((erases: Erasure) => Promise<void>) | undefined
  readonly #timeout = new StorageTimeout()
  readonly #store: Store
  readonly #generations: Generations
  readonly #cookie: CookiePartition | undefined
  readonly #onChange: ChangeListener

  /** Absent until the state record has been read. Without it there is nothing to save, and no user. */
  #current: { saved: SavedUser; user: KnownUser } | undefined
  /** No change is waiting, and all are on disk. */
  #isSettled = false
  #isUnsaved = false
  /** They are carried out in the transaction that saves their change. */
  #erasures: Erasure[] = []
  readonly #queue: QueuedChange[] = []
  readonly #received: QueuedChange[] = []
  #cookieReadAt = 0
  /** No caller gets a cookie that was read before its call. */
  readonly #updateSoon = inSharedRuns(() => this.#update())

  constructor(
    store: Store,
    generations: Generations,
    cookie: CookiePartition | undefined,
    onChange: ChangeListener,
  ) {
    this.#store = store
    this.#generations = generations
    this.#cookie = cookie
    this.#onChange = onChange
    store.shareState({
      restore: state => this.#become(readSavedUser(state)),
      save: (transaction, isForeign) => this.#save(transaction, isForeign),
    })
    cookie?.watch(() => {
      // The cookie may be back at its old value by now, but what is in flight is no longer certain.
      if (this.#current) this.#become(this.#current.saved)
      return this.identify()
    })
  }

  /** The user of a call made at `madeAt`. It never rejects, and waits only so long for storage. */
  async identify(madeAt = Infinity): Promise<User> {
    try {
      const needsUpdate = !this.#isSettled || !!this.#cookie
      const user = needsUpdate ? await this.#timeout.wait(this.#updateSoon()) : this.#current!.user
      if (user.isKnown && precedes(madeAt, user.callsFrom)) return { isKnown: false, reason: USER_CHANGED }
      return user
    } catch (fault) {
      return { isKnown: false, reason: `the user is not known: ${String(fault)}`, fault }
    }
  }

  /** Whether the user has been the same since `identify` gave this one. It reads the cookie again. */
  async isCurrent(user: User): Promise<boolean> {
    return user.isKnown && user === (await this.identify())
  }

  /** The same, going only by what the worker has heard. `false` may also mean that a change is being looked at. */
  seemsCurrent(user: User): boolean {
    return this.#isSettled && user === this.#current?.user
  }

  /** Resolves when storage, if `identify` has given up on it, has answered or has had its last chance. */
  whenResponsive(): Promise<void> {
    return this.#timeout.whenResponsive()
  }

  /** For the outbox, which must know the user even where the worker cannot read the cookie. */
  async describe(): Promise<WorkerUser> {
    const user = await this.identify()
    if (!user.isKnown && user.fault) throw user.fault as Error
    const { partition, partitionSetAt: setAt, partitionConfirmedAt: confirmedAt } = this.#current!.saved
    return { partition, setAt, confirmedAt, cookieName: this.#cookie?.cookieName }
  }

  /** Whether an entry is the current user's. */
  async owns(id: string): Promise<boolean> {
    const user = await this.identify()
    return user.isKnown && owns(user, id)
  }

  /**
   * Resolves when the change is on disk, or with the time of a later call that has overtaken it. If it
   * rejects, the user is not known until the change has been saved after all.
   */
  async change(change: PartitionChange): Promise<number | undefined> {
    let queued = this.#received.find(({ id }) => id !== undefined && id === change.id)
    if (!queued) {
      queued = { ...change }
      this.#queue.push(queued)
      this.#isSettled = false
      this.#received.push(queued)
      if (this.#received.length > REMEMBERED_CHANGES) this.#received.shift()
    }
    await this.#updateSoon()
    return queued.overtakenAt
  }

  async #update(): Promise<User> {
    const startedAt = Date.now()
    const [cookie] = await Promise.all([this.#cookie?.read(), this.#store.load()])
    if (this.#current!.saved.partitionSetAt === UNRELIABLE) await this.#checkForLostPartition()
    for (const change of this.#queue.splice(0)) this.#apply(change)
    if (cookie?.isReadable) this.#noteCookie(cookie, startedAt)
    if (this.#isUnsaved) {
      // This goes first, as a page that repeats its call after the worker's death erases nothing once that is saved.
      if (this.#erasures.length) await this.eraseElsewhere?.(this.#anyErasure())
      await this.#store.saveState()
      this.#isUnsaved = false
      this.#erasures = []
    }
    this.#isSettled = !this.#queue.length
    return cookie?.isReadable === false ? { isKnown: false, reason: cookie.reason } : this.#current!.user
  }

  /** If the app has set a partition before, what is stored under none may be a signed-in user's. */
  async #checkForLostPartition(): Promise<void> {
    const ids = await this.#store.contents.ids()
    if (ids.some(hasPartition)) this.#mustSave(isUnlabelled)
    this.#become({ ...this.#current!.saved, partitionSetAt: 0 })
  }

  #apply(change: QueuedChange): void {
    const current = this.#current!
    const decision = decideChange(current.saved, change)
    if (decision.action === 'ignore') {
      change.overtakenAt = decision.overtakenAt
      return
    }
    if (decision.erasesLeft) {
      const left = current.saved.partition
      this.#mustSave(id => isInPartition(id, left))
      // Responses that are complete, but not yet on disk, go too.
      this.#generations.outdate([EVERYTHING])
    }
    if (decision.action === 'confirm') {
      current.saved = decision.saved
      return
    }
    this.#mustSave(id => !hasPartition(id))
    this.#become(decision.saved, 'setPartition was called')
  }

  #noteCookie({ digest }: CookieReading & { isReadable: true }, readAt: number): void {
    const { saved } = this.#current!
    if (digest !== saved.cookie) {
      this.#mustSave(saved.cookieSetAt ? undefined : isUnlabelled)
      this.#become({ ...saved, cookie: digest, cookieSetAt: Date.now() }, 'the cookie has changed')
    }
    this.#cookieReadAt = readAt
  }

  #mustSave(erasure: Erasure | undefined): void {
    this.#isUnsaved = true
    this.#isSettled = false
    if (erasure) this.#erasures.push(erasure)
  }

  /** Makes a new `User`, which no call in flight has. With a reason, pages are told. */
  #become(saved: SavedUser, reason?: string): void {
    this.#current = { saved, user: userOf(saved, !!this.#cookie, this.#cookieReadAt) }
    if (reason) this.#onChange(saved.partition, reason)
  }

  /** Runs first in each transaction, so that a change and its erasure are saved together or not at all. */
  async #save(transaction: StateTransaction, isForeign: boolean): Promise<void> {
    if (!this.#current) return
    const found = readSavedUser(transaction.state)
    const isNews = isForeign && found.partitionSetAt > this.#current.saved.partitionConfirmedAt
    if (isNews) this.#become(found, 'another worker has changed the partition')
    Object.assign(transaction.state, this.#current.saved)

    if (this.#erasures.length) await transaction.deleteWhere(this.#anyErasure())
  }

  #anyErasure(): Erasure {
    const erasures = [...this.#erasures]
    return id => erasures.some(erases => erases(id))
  }
}

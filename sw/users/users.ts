import { clock, precedes } from '../../common/platform/clock.js'
import { userName } from '../../common/names.js'
import type { WorkerUser } from '../../common/protocol.js'
import { EVERYTHING } from '../../common/target.js'
import type { PartitionChange, UserEvent, UserRecord } from '../../common/user/record.js'
import { UserStore, type UserMessage } from '../../common/user/store.js'
import { inSharedRuns, markHandled, whenEnded } from '../../common/waiting.js'
import { StorageTimeout } from '../store/storage-timeout.js'
import type { Store } from '../store/store.js'
import type { CookiePartition } from './cookie-partition.js'
import { InheritedUser } from './inherited.js'
import { erasedBy, owns, type Erases } from './owner.js'
import { USER_CHANGED, userOf, type KnownUser, type User } from './user.js'

const NAMED = 'setPartition was called'

interface Parts {
  store: Store
  cookie: CookiePartition | undefined
  isPublic: boolean
  /** Told at the moment when the user becomes another. */
  onChange(partition: string | null, reason: string): void
  onFault(error: unknown): void
}

/** Whose data this is. It follows the user record, and carries out the erasures that are noted there. */
export class Users {
  /** Deletes what is kept outside the store, and whose id has the form of an entry's. */
  eraseElsewhere: ((erases: Erases) => Promise<void>) | undefined
  readonly #parts: Parts
  readonly #timeout = new StorageTimeout()
  readonly #channel = new BroadcastChannel(userName(self.registration.scope))
  readonly #userStore = new UserStore(Promise.resolve(self.registration.scope), record =>
    this.tellPages({ record }),
  )
  readonly #inherited: InheritedUser
  readonly #started: UserEvent
  #current: { record: UserRecord; user: KnownUser } | undefined
  /** Nothing has happened that `#current` does not show. */
  #isSettled = false
  /** No page has changed the record since it was read. */
  #isRead = false
  #announced: UserRecord | undefined
  #cookieReadAt = 0
  #lastNamedAt: number | undefined
  /** No caller gets a cookie that was read before its call. */
  readonly #updateSoon = inSharedRuns(() => this.#update())

  constructor(parts: Parts) {
    this.#parts = parts
    this.#started = { type: 'started', cookieName: parts.cookie?.cookieName, isPublic: parts.isPublic }
    this.#inherited = new InheritedUser(parts.store)
    this.#channel.onmessage = ({ data }: MessageEvent<UserMessage>) => {
      if (!('record' in data)) return
      this.#isRead = false
      this.#isSettled = false
    }
    parts.cookie?.watch(() => {
      // The cookie may be back at its old value by now, but what is in flight is no longer certain.
      if (this.#current) this.#current.user = { ...this.#current.user }
      return this.identify()
    })
    this.#userStore.add(this.#started)
  }

  /** With all that the worker has heard. It is there once `identify` has given a known user. */
  get record(): UserRecord | undefined {
    return this.#userStore.record
  }

  get savedTurn(): number {
    return this.#userStore.saved?.turn ?? 0
  }

  /** Starts to read storage. Chromium shows a worker no cookies while its script is first running. */
  prepare(): void {
    markHandled(this.#parts.cookie ? this.#parts.store.load() : this.identify())
  }

  /** The user of a call made at `madeAt`. It never rejects, and waits only so long for storage. */
  async identify(madeAt = Infinity): Promise<User> {
    try {
      const needsUpdate = !this.#isSettled || !!this.#parts.cookie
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
  async describe(): Promise<Required<Pick<WorkerUser, 'record'>> & WorkerUser> {
    const user = await this.identify()
    if (!user.isKnown && user.fault) throw user.fault as Error
    const record = this.record!
    const { partition = null, setAt, confirmedAt, cookieName } = record
    return { partition, setAt, confirmedAt, cookieName, record }
  }

  /** Whether an entry is the current user's. */
  async owns(id: string): Promise<boolean> {
    const user = await this.identify()
    return user.isKnown && owns(user, id)
  }

  /** The events count at once. If it rejects, the user is not known until they have been saved after all. */
  async note(...events: UserEvent[]): Promise<void> {
    for (const event of events) this.#userStore.add(event, this.#isRead)
    if (this.#userStore.hasUnsaved) this.#isSettled = false
    if (this.#current) this.#announce(this.record!)
    if (!this.#isSettled) await this.#updateSoon()
  }

  change(change: PartitionChange): Promise<void> {
    this.#lastNamedAt = change.madeAt
    if (!change.isSaved) return this.note({ type: 'named', ...change })
    this.#isRead = false
    this.#isSettled = false
    return this.note()
  }

  tellPages(message: UserMessage): void {
    this.#channel.postMessage(message)
  }

  async #update(): Promise<User> {
    const { store, cookie } = this.#parts
    const startedAt = clock.now()
    const loading = store.load()
    markHandled(loading)
    const [reading] = await Promise.all([cookie?.read(), this.#save()])
    // The record may be one that a page has made anew.
    await this.#save(this.#started)
    await loading
    await this.#inherited.moveTo(events => this.#save(...events))
    if (!this.#current) this.#start(this.record!)
    // A cookie that has never been seen may be one that the worker cannot see.
    const isSeen = reading?.isReadable && (reading.digest || this.record!.cookie !== undefined)
    if (isSeen) await this.#save({ type: 'cookie', cookie: reading.digest, seenAt: clock.now() })

    const record = this.record!
    const hold = await this.#holdOf(record)
    if (record.changeTurn !== this.record!.changeTurn) return this.#update()
    this.#become(record, hold)
    if (reading?.isReadable) this.#cookieReadAt = startedAt
    await this.#erase(record)
    if (!this.#isShown(this.record!)) return this.#update()
    // No event tells that a change's tab has died, so each call looks.
    this.#isSettled = this.#isRead && hold !== 'changing'
    return reading?.isReadable === false ? { isKnown: false, reason: reading.reason } : this.#current!.user
  }

  async #save(...events: UserEvent[]): Promise<void> {
    const userStore = this.#userStore
    for (const event of events) userStore.add(event, this.#isRead)
    if (this.#isRead && !userStore.hasUnsaved) return
    this.#isRead = true
    try {
      await userStore.sync()
    } catch (error) {
      const { record, saved } = userStore
      if (record) this.#parts.onFault(error)
      // Short of a change of user, the next life of the worker can tell that it has missed something.
      if (record && record.changeTurn === saved?.changeTurn && !record.erasures.length) return
      this.#isRead = false
      if (!record) throw error
      // That life would take the earlier user for the current one. This also frees the quota.
      await whenEnded(this.#parts.store.remove([EVERYTHING], 'quota'))
      await userStore.sync()
    }
  }

  /** Where the cookie names the user, a change that breaks off leaves no doubt. */
  async #holdOf({ changes, cookie }: UserRecord): Promise<KnownUser['hold']> {
    if (!changes.length) return
    const isHeld = await this.#userStore.heldChanges()
    if (changes.some(({ name, holdsLock }) => !holdsLock || isHeld(name))) return 'changing'
    return cookie === undefined ? 'in doubt' : undefined
  }

  #isShown({ changeTurn, changes, erasures }: UserRecord): boolean {
    const shown = this.#current!.record
    return changeTurn === shown.changeTurn && changes.length === shown.changes.length && !erasures.length
  }

  /** What an earlier life of the worker has seen is no news, but a change may be what has started this one. */
  #start(record: UserRecord): void {
    this.#current = { record, user: userOf(record, undefined, 0) }
    this.#announced = record
    if (record.setAt === this.#lastNamedAt) this.#parts.onChange(record.partition ?? null, NAMED)
  }

  /** A change makes a new `User`, which no call in flight has. */
  #become(record: UserRecord, hold: KnownUser['hold']): void {
    const before = this.#current!
    const isSame = before.record.changeTurn === record.changeTurn && before.user.hold === hold
    const user = isSame ? before.user : userOf(record, hold, this.#cookieReadAt)
    this.#current = { record, user }
    this.#announce(record)
  }

  #announce(record: UserRecord): void {
    const before = this.#announced!
    this.#announced = record
    const { partition = null } = record
    if (before.partition !== record.partition) this.#parts.onChange(partition, NAMED)
    else if (before.cookie !== record.cookie) this.#parts.onChange(partition, 'the cookie has changed')
  }

  async #erase(record: UserRecord): Promise<void> {
    const { erasures } = record
    if (!erasures.length) return
    const erases = erasedBy(record)
    const { store } = this.#parts
    // A removal refuses whatever is not on disk yet, of any user.
    await whenEnded(store.flush())
    await store.remove([EVERYTHING], 'deleted', { only: (id, entry) => erases(id, entry?.turn) })
    await this.eraseElsewhere?.(erases)
    await this.#save({ type: 'erased', erasures })
  }
}

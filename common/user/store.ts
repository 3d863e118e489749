import { Database } from '../database.js'
import { nameOf, userName } from '../names.js'
import { clock } from '../platform/clock.js'
import { inSharedRuns, markHandled } from '../waiting.js'
import { newUserRecord, withEvent, type UserEvent, type UserRecord } from './record.js'

interface Schema {
  /** `isUpToDate` is absent while the record lacks a moment at which the cookies may have changed. */
  user: { key: 'record' | 'isUpToDate'; value: unknown }
}

/** What is posted on the channel that has the database's name. */
export type UserMessage = { record: UserRecord } | { withheldBy: string } | { signIn: SignInNews }

/** A page's word on a request that may be a sign-in, or be asking who has signed in. */
export interface SignInNews {
  id: number
  /** Where the sign-in was sent, and when, by the device's clock. */
  origin: string
  begunAt: number
  /** For how much longer the app may be about to name another user. */
  remainingMs: number
}

/** Keeps the user record. Any page or worker may change it, and tells the others. */
export class UserStore {
  /** As it was last read, with the events that are not saved yet. */
  record: UserRecord | undefined
  /** As it was last read or saved. */
  saved: UserRecord | undefined
  readonly database: Database<Schema>
  /** Reads the record, and saves the events that were added before the call. */
  readonly sync = inSharedRuns(() => this.#sync())
  readonly #scope: Promise<string>
  readonly #onSave: (record: UserRecord) => void
  readonly #events: UserEvent[] = []

  constructor(scope: Promise<string>, onSave: (record: UserRecord) => void) {
    this.#scope = scope
    this.#onSave = onSave
    this.database = new Database({
      name: scope.then(userName),
      title: 'The user',
      version: 1,
      create: database => database.createObjectStore('user'),
    })
  }

  get hasUnsaved(): boolean {
    return this.#events.length > 0
  }

  /** An event that would change nothing is dropped, unless another writer may have changed the record. */
  add(event: UserEvent, isSoleWriter = false): void {
    const before = this.record
    this.record = before && withEvent(before, event, () => true)
    if (isSoleWriter && before && this.record === before) return
    this.#events.push(event)
    if (event.type === 'answered') markHandled(this.#markBehind())
  }

  /** The names of the changes whose function is running in some tab. */
  async heldChanges(): Promise<(name: string) => boolean> {
    const [scope, locks] = await Promise.all([this.#scope, navigator.locks?.query()])
    return name => !!locks?.held?.some(lock => lock.name === nameOf(scope, name))
  }

  /** A deletion takes no quota, and no further turn of a worker that is about to be killed. */
  #markBehind(): Promise<void> {
    return this.database.transact(['user'], 'relaxed', async transaction => {
      markHandled(transaction.objectStore('user').delete('isUpToDate'))
      transaction.commit()
    })
  }

  async #sync(): Promise<UserRecord> {
    const events = [...this.#events]
    const isNaming = events.some(({ type }) => type === 'named')
    const isHeld = isNaming ? await this.heldChanges() : () => true
    const isNewUser = this.record?.changeTurn !== this.saved?.changeTurn
    const access = isNewUser ? 'strict' : 'relaxed'
    const [saved, isChanged] = await this.database.transact(['user'], access, async transaction => {
      const store = transaction.objectStore('user')
      const [found, isUpToDate] = await Promise.all([store.get('record'), store.get('isUpToDate')])
      // A record that the browser has lost is as this page or worker last knew it.
      const before = isUserRecord(found) ? found : (this.saved ?? newUserRecord())
      const isBehind =
        before === found && !isUpToDate && !this.#events.some(({ type }) => type === 'answered')
      const all = isBehind ? [...lostMoment(), ...events] : events
      const after = all.reduce((record, event) => withEvent(record, event, isHeld), before)
      if (after !== found) await store.put(after, 'record')
      const isStillBehind = this.#events.slice(events.length).some(({ type }) => type === 'answered')
      if (!isUpToDate && !isStillBehind) await store.put(true, 'isUpToDate')
      return [after, after !== found] as const
    })
    this.#events.splice(0, events.length)
    this.saved = saved
    this.record = this.#events.reduce((record, event) => withEvent(record, event, () => true), saved)
    if (isChanged) this.#onSave(saved)
    return saved
  }
}

/** All that is known of it is that its request may still be under way. */
function lostMoment(): UserEvent[] {
  const request = { id: crypto.randomUUID(), begunAt: clock.now(), isSeen: false }
  return [{ type: 'answered' }, { type: 'begun', request }]
}

/** Anything on the origin can write to the database, and disks fail. */
function isUserRecord(value: unknown): value is UserRecord {
  const { turn, partition = null, open, origins, changes, erasures, applied } = Object(value) as UserRecord
  const hasName = partition === null || typeof partition === 'string'
  return Number.isFinite(turn) && hasName && [open, origins, changes, erasures, applied].every(Array.isArray)
}

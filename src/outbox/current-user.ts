import { precedes } from '../../common/clock.js'
import { digest } from '../../common/digest.js'
import type { OutboxStore } from '../../common/outbox/store.js'
import {
  ownerOf,
  withPartition,
  withWorkerUser,
  type OutboxUser,
  type UserNote,
} from '../../common/outbox/user.js'
import type { PartitionChange, WorkerUser } from '../../common/protocol.js'
import { whenEnded, within } from '../../common/waiting.js'
import type { ClientParts } from '../client.js'
import { readCookies, valueOf } from '../link/cookies.js'
import { readPartitionNote, type PartitionNote } from '../link/partition-note.js'

export interface PageUser extends OutboxUser {
  /** `false` if a silent worker may know of a later change of partition. */
  isCertain: boolean
  /** Pages add credentials, and this one was opened for another user, or has last named one. */
  mayHoldOtherToken: boolean
  cookie: string
}

interface Parts {
  store: OutboxStore
  client: ClientParts
  scope: Promise<string>
  partitionCookie: string | undefined
}

/** Finds out who the user is: from the worker, from this client's own calls, and from what other tabs have noted. */
export class CurrentUser {
  /** Without a named partition, a page load or a new cookie is all that shows a sign-in. */
  mayHaveSignedInAt = Date.now()
  readonly #parts: Parts
  /** Unset by any sign of a change since its reading began. */
  #last: PageUser | undefined
  #changeCount = 0
  /** What the first reading gave. */
  #openedFor: UserNote | undefined
  #pageAddsCredentials = false
  #hasWarned = false

  constructor(parts: Parts) {
    this.#parts = parts
  }

  /**
   * The user at the moment of this call.
   * @param earlier A reading since which the note on disk cannot have changed.
   */
  async read(earlier?: PageUser): Promise<PageUser> {
    const { store, scope, client } = this.#parts
    const { link, partition } = client
    const madeAt = link.now()
    const changeCount = this.#changeCount
    const ownChange = partition.latest
    const cookies = earlier && !earlier.cookieName ? '' : readCookies()
    const [leftByPage, saved, ofWorker] = await Promise.all([
      scope.then(readPartitionNote),
      earlier ?? store.user(),
      this.#askWorker(),
    ])
    if (ofWorker?.cookieName) this.#checkCookieName(ofWorker.cookieName)

    const changes = [leftByPage, ownChange].filter(change => !!change)
    const changeOf = (note: UserNote) => this.#merge(note, changes, ofWorker, madeAt)
    const note = changeOf(saved)
    // What a full disk refuses is found out again at the next reading.
    if (JSON.stringify(note) !== JSON.stringify(saved)) await whenEnded(store.changeUser(changeOf))

    const cookie = valueOf(note.cookieName, cookies)
    const owner = ownerOf(note.partition, cookie ? await digest(cookie) : null)
    this.#openedFor ??= note
    const pagesPartition = ownChange ? ownChange.name : this.#openedFor.partition
    const isNamedByPage = ownChange?.name === note.partition
    const hasWorker = !link.hasEnded && !!navigator.serviceWorker?.controller
    const user = {
      ...note,
      owner,
      cookie,
      signedInAt: Math.max(note.confirmedAt, note.partition === null ? this.mayHaveSignedInAt : 0),
      isCertain: !!ofWorker || !hasWorker || isNamedByPage || !note.confirmedAt,
      mayHoldOtherToken: !!note.pageAddsCredentials && pagesPartition !== note.partition,
    }
    if (changeCount === this.#changeCount) this.#last = user
    return user
  }

  async is(owner: string): Promise<boolean> {
    const last = this.#last
    const seemsSo = last?.owner === owner && this.hasCookieOf(last)
    return seemsSo || (await this.read()).owner === owner
  }

  hasCookieOf({ cookieName, cookie }: PageUser): boolean {
    return !cookieName || valueOf(cookieName, readCookies()) === cookie
  }

  /** To be called on any sign of a change. */
  forget(): void {
    this.#changeCount++
    this.#last = undefined
  }

  /** Notes a change that this page's client has made. */
  save({ name, madeAt }: PartitionChange): Promise<void> {
    return this.#parts.store.changeUser(note => withPartition(note, name, madeAt))
  }

  /** It is saved at the next reading. */
  notePageCredentials(): void {
    this.#pageAddsCredentials = true
  }

  #merge(saved: UserNote, changes: PartitionNote[], ofWorker: WorkerUser | undefined, madeAt: number) {
    let note = this.#pageAddsCredentials ? { ...saved, pageAddsCredentials: true } : saved
    for (const change of changes) note = withPartition(note, change.name, change.madeAt)
    if (ofWorker) {
      const hasChangedSince = precedes(madeAt, ofWorker.setAt)
      note = withWorkerUser(note, hasChangedSince ? { ...ofWorker, confirmedAt: 0 } : ofWorker)
    }
    return { ...note, cookieName: this.#parts.partitionCookie ?? note.cookieName }
  }

  #checkCookieName(ofWorker: string): void {
    if (this.#hasWarned || ofWorker === this.#parts.partitionCookie) return
    this.#hasWarned = true
    console.warn(
      `Freshet: give createOutbox { partitionCookie: '${ofWorker}' }, as the worker has that in cookiePartition. Otherwise the outbox cannot tell users apart until the worker has run`,
    )
  }

  async #askWorker(): Promise<WorkerUser | undefined> {
    const { link } = this.#parts.client
    try {
      const reply = await within(
        link.send(api => api.user()),
        link.timeoutMs,
      )
      return reply?.value
    } catch {
      // Its storage has failed, or it is of a release that has no such method. It counts as silent.
      return undefined
    }
  }
}

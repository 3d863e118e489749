import { clock, precedes } from '../../common/platform/clock.js'
import { digest } from '../../common/digest.js'
import type { CredentialsNote } from '../../common/outbox/database.js'
import type { OutboxStore } from '../../common/outbox/store.js'
import type { NewWrite } from '../../common/outbox/stored-write.js'
import { outboxUser, type OutboxUser } from '../../common/outbox/user.js'
import { whenEnded } from '../../common/waiting.js'
import { readCookies, valueOf } from '../link/cookies.js'
import type { Partition } from '../partition.js'

const OTHER_TOKEN = "this tab may hold another user's token, and sends nothing until it calls setPartition"

/** The user of a page's outbox: the one of the user record, with the cookie that the page sees. */
export class CurrentUser {
  /** Without a named partition, a page load or a new cookie is all that shows a sign-in. */
  mayHaveSignedInAt = clock.now()
  readonly #store: OutboxStore
  readonly #partition: Partition
  #note: CredentialsNote
  /** The partition at the first reading. */
  #openedFor: string | null | undefined
  #hasSeenNamedUser = false
  #hasInherited = false

  constructor(store: OutboxStore, partition: Partition, cookieName: string | undefined) {
    this.#store = store
    this.#partition = partition
    this.#note = { cookieName }
  }

  /** The user at the moment of this call. */
  async read(): Promise<OutboxUser> {
    const partition = this.#partition
    const { changeCount, name, ownName } = partition
    const cookies = readCookies()
    const [saved, latest] = await Promise.all([this.#store.note(), partition.read()])
    if (saved.confirmedAt && !this.#hasInherited) return this.#inherit(saved)
    // A later call of this page's may have overtaken the question.
    const isOvertaken = changeCount !== partition.changeCount && name !== undefined
    const record = isOvertaken ? { ...latest, partition: name } : latest
    const { cookieName, pageAddsCredentials } = await this.#update(saved, record.cookieName)

    const cookie = valueOf(cookieName, cookies)
    const user = outboxUser(record, cookie ? await digest(cookie) : null)
    if (this.#openedFor === undefined) this.#openedFor = user.partition
    const pagesPartition = ownName === undefined ? this.#openedFor : ownName
    if (user.by !== 'session' && !user.hold) this.#hasSeenNamedUser = true
    if (user.partition === null) user.signedInAt = Math.max(user.signedInAt, this.mayHaveSignedInAt)
    if (pageAddsCredentials && pagesPartition !== user.partition) user.hold ??= OTHER_TOKEN
    return user
  }

  /** The user for as long as it takes to send a request: nothing has changed while the question was under way. */
  async readSteady(): Promise<OutboxUser> {
    const { changeCount, record } = this.#partition
    const { noteCount } = record
    const cookies = readCookies()
    const user = await this.read()
    const { cookieName } = this.#note
    const hasSameCookie = valueOf(cookieName, cookies) === valueOf(cookieName, readCookies())
    const hasNoNews = changeCount === this.#partition.changeCount && noteCount === record.noteCount
    return hasNoNews && hasSameCookie ? user : this.readSteady()
  }

  /** What says whose a write is, that the app made or retried at this time. */
  stampFor(
    { record, owner, by }: OutboxUser,
    madeAt: number,
  ): Pick<NewWrite, 'owner' | 'turn' | 'awaitsOwner'> {
    // A page from the server may have been loaded for another user, whom it is about to name.
    if (by === 'name' && record.awaitsNaming && !this.#hasSeenNamedUser)
      return { owner, turn: record.turn, awaitsOwner: 'name' }
    if (by !== 'session') return { owner, turn: undefined, awaitsOwner: undefined }
    const turn = precedes(madeAt - 1, record.begunAt) ? 0 : record.turn
    // The browser has lost the name that this page gave.
    if (this.#partition.ownName) return { owner, turn, awaitsOwner: 'name' }
    // Until a worker has run, only it knows that a cookie tells users apart.
    const mayLackCookie = !this.#note.cookieName && record.isPublic === undefined
    return { owner, turn, awaitsOwner: mayLackCookie ? 'cookie' : undefined }
  }

  /** It is saved at the next reading. */
  notePageCredentials(): void {
    this.#note.pageAddsCredentials = true
  }

  /** Without its cookie's name, a user's writes could not be found again, so that is never forgotten. */
  async #update(saved: CredentialsNote, workersCookie: string | undefined): Promise<CredentialsNote> {
    const cookieName = this.#note.cookieName ?? workersCookie ?? saved.cookieName
    const pageAddsCredentials = this.#note.pageAddsCredentials ?? saved.pageAddsCredentials
    const note = { cookieName, pageAddsCredentials }
    this.#note = { ...note }
    const isNews = cookieName !== saved.cookieName || pageAddsCredentials !== saved.pageAddsCredentials
    // What a full disk refuses is found out again at the next reading.
    if (isNews) await whenEnded(this.#store.setNote(note))
    return note
  }

  async #inherit({
    partition: name = null,
    confirmedAt: madeAt = 0,
    ...note
  }: CredentialsNote): Promise<OutboxUser> {
    await this.#partition.record.note({ type: 'inherited', name, madeAt })
    await whenEnded(this.#store.setNote(note))
    this.#hasInherited = true
    return this.read()
  }
}

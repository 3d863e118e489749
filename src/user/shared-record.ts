import { nameOf, userName } from '../../common/names.js'
import type { UserEvent, UserRecord } from '../../common/user/record.js'
import { lapseOf } from '../../common/user/session.js'
import { UserStore, type SignInNews, type UserMessage } from '../../common/user/store.js'
import { markHandled, whenEnded, within } from '../../common/waiting.js'
import type { Api } from '../link/connection.js'
import type { Link } from '../link/link.js'
import { storageScopeOf } from '../link/storage-scope.js'

/** A page's way to the user record: through the worker, which knows more, or else straight to the database. */
export class SharedRecord {
  /** As this page last heard it. */
  latest: UserRecord | undefined
  /** How often this page has noted events. A reading that was under way meanwhile may lack them. */
  noteCount = 0
  readonly scope: Promise<string>
  /** Are told when it has changed. */
  readonly listeners = new Set<(record: UserRecord) => void>()
  onSignIn: ((news: SignInNews) => void) | undefined
  readonly #link: Link
  readonly #store: UserStore
  readonly #onWithheld: (withheldBy: string) => void
  /** The events that no worker has taken. */
  readonly #unsaved: UserEvent[] = []
  #channel: BroadcastChannel | undefined
  /** Resolves when this page's events so far have reached the record. */
  #noted: Promise<unknown> = Promise.resolve()

  constructor(link: Link, onWithheld: (withheldBy: string) => void) {
    this.#link = link
    this.#onWithheld = onWithheld
    this.scope = storageScopeOf(link)
    this.#store = new UserStore(this.scope, record => this.#channel?.postMessage({ record }))
    if (!globalThis.document) return
    // Where storage is forbidden, Firefox forbids a channel too.
    markHandled(this.#listen())
    // A message would take the page out of the back/forward cache.
    addEventListener('pagehide', () => {
      this.#channel?.close()
      this.#channel = undefined
    })
    addEventListener(
      'pageshow',
      ({ persisted }) => persisted && markHandled(this.#listen().then(() => this.read())),
    )
    document.addEventListener('freeze', () => this.#store.database.freeze())
    document.addEventListener('resume', () => this.#store.database.resume())
  }

  /** For a page that returns from the back/forward cache, and has yet to read the record. */
  get hasMissedChange(): boolean {
    const lastChange = this.#lastChange()
    return !!this.latest && !!lastChange && lastChange !== this.latest.changeTurn
  }

  async read(): Promise<UserRecord> {
    await this.#noted
    await this.inherit()
    const record = (await this.#ask(api => api.user()))?.value.record
    return record ? this.#hear(record) : this.save()
  }

  /** Gives the events to the worker, or saves them if it does not take them. */
  note(...events: UserEvent[]): Promise<unknown> {
    this.noteCount++
    const noted = this.#ask(api => api.noteUser(events)).then(async reply => {
      if (reply) return
      this.#unsaved.push(...events)
      // After the kill switch, nothing is stored unless the app asks for the user.
      if (!this.#link.isSwitchedOff) await this.save()
    })
    this.#noted = Promise.all([this.#noted, whenEnded(noted)])
    return noted
  }

  /** Tells every client, this one too. Nothing is saved. */
  tellOfSignIn(signIn: SignInNews): void {
    this.onSignIn?.(signIn)
    void this.scope.then(() => this.#channel?.postMessage({ signIn } satisfies UserMessage))
  }

  /** With no worker to see them end, the requests that were open are over. */
  async save(...events: UserEvent[]): Promise<UserRecord> {
    const store = this.#store
    for (const event of [...this.#unsaved.splice(0), ...events]) store.add(event)
    const record = await store.sync()
    return record.open.length ? this.save(...record.open.flatMap(lapseOf)) : this.#hear(record)
  }

  /** Up to format 1.3, each `setPartition` was left in `localStorage`. */
  inherit(): Promise<unknown> | undefined {
    const key = nameOf(this.#link.scope ?? `${globalThis.location?.origin}/`, 'partition')
    try {
      const { name, madeAt } = JSON.parse(localStorage.getItem(key)!) as {
        name: string | null
        madeAt: number
      }
      return whenEnded(
        this.note({ type: 'inherited', name, madeAt }).then(() => localStorage.removeItem(key)),
      )
    } catch {
      // There is none, or storage is forbidden.
      return undefined
    }
  }

  /** The latest `changeTurn` that any page has heard. `localStorage` is all that can be read at once. */
  #lastChange(heard?: number): number | undefined {
    try {
      const key = nameOf(this.#link.scope ?? '', 'change')
      if (heard) localStorage.setItem(key, `${heard}`)
      return Number(localStorage.getItem(key))
    } catch {
      // Storage is forbidden or full. The record says the same a moment later.
      return undefined
    }
  }

  async #ask<T>(question: (api: Api) => Promise<T>) {
    try {
      return await within(this.#link.send(question), this.#link.timeoutMs)
    } catch {
      // Its storage has failed, or it is of a release that has no such method. It counts as silent.
      return undefined
    }
  }

  async #listen(): Promise<void> {
    this.#channel = new BroadcastChannel(userName(await this.scope))
    this.#channel.onmessage = ({ data }: MessageEvent<UserMessage>) => {
      if ('record' in data) this.#hear(data.record)
      else if ('signIn' in data) this.onSignIn?.(data.signIn)
      else this.#onWithheld(data.withheldBy)
    }
  }

  /** Replies and messages may overtake each other. A record that starts afresh has turns of another order. */
  #hear(record: UserRecord): UserRecord {
    const lead = record.turn - (this.latest?.turn ?? 0)
    if (lead <= 0 && lead > -(2 ** 31)) return this.latest!
    if (record.changeTurn !== this.latest?.changeTurn) this.#lastChange(record.changeTurn)
    this.latest = record
    for (const listener of [...this.listeners]) listener(record)
    return record
  }
}

import type { PartitionChange } from '../../common/protocol.js'
import type { WatchFacts } from '../../common/watch.js'
import type { Client } from '../client.js'
import { readCookies, valueOf } from '../link/cookies.js'
import { outboxScopeOf } from '../link/outbox-scope.js'
import { noteKey, readPartitionNote } from '../link/partition-note.js'

/** Notices, by whichever sign comes first, that the user is no longer the one whose data is shown. */
export class UserChanges {
  readonly #onChange: () => void
  /** `undefined` until the worker or this client has named it. */
  #partition: string | null | undefined
  #cookieName: string | undefined
  /** As they were when this user came. */
  #cookies = readCookies()

  constructor(client: Client, onChange: () => void, signal: AbortSignal) {
    const { partition } = client.parts
    this.#onChange = onChange
    this.#partition = partition.latest?.name

    const followOwnCall = ({ name, erase }: PartitionChange) => {
      if (erase || name !== this.#partition) this.#change(name)
      return Promise.resolve()
    }
    partition.followers.add(followOwnCall)
    signal.addEventListener('abort', () => partition.followers.delete(followOwnCall))
    signal.addEventListener(
      'abort',
      client.on('partitionChanged', event => this.#change(event.partition)),
    )

    // Not every browser tells the worker of a new cookie.
    const checkCookie = () => this.checkCookie()
    globalThis.cookieStore?.addEventListener('change', checkCookie, { signal })
    globalThis.document?.addEventListener('visibilitychange', checkCookie, { signal })
    addEventListener('pageshow', checkCookie, { signal })
    void this.#followNotes(client, signal)
  }

  /** Takes in who the worker took the user to be just after a read. */
  learn({ partition, cookieName }: WatchFacts): void {
    this.#cookieName = cookieName
    if (this.#partition === undefined) this.#partition = partition
    else if (this.#partition !== partition) this.#change(partition)
  }

  checkCookie(): void {
    const name = this.#cookieName
    if (name && valueOf(name, readCookies()) !== valueOf(name, this.#cookies)) this.#change(this.#partition)
  }

  /** Other tabs note each `setPartition`. That is the only sign while no worker answers, or the page is away. */
  async #followNotes({ parts: { link } }: Client, signal: AbortSignal): Promise<void> {
    const scope = await outboxScopeOf(link)
    let seen = readPartitionNote(scope)
    const check = () => {
      const note = readPartitionNote(scope)
      const isNew = note?.madeAt !== seen?.madeAt
      const known = this.#partition === undefined ? seen?.name : this.#partition
      seen = note
      if (note && isNew && note.name !== known) this.#change(note.name)
    }
    const onStorage = ({ key }: StorageEvent) => {
      // A worker that answers has yet to hear of the change, and would serve the earlier user's entries.
      if (key === noteKey(scope) && link.downReason) check()
    }
    addEventListener('storage', onStorage, { signal })
    addEventListener('pageshow', check, { signal })
  }

  #change(partition: string | null | undefined): void {
    this.#partition = partition
    this.#cookies = readCookies()
    this.#onChange()
  }
}

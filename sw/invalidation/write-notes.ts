import { nameOf, partOf } from '../../common/names.js'

export interface WriteNote {
  method: string
  url: string
  erase(): Promise<unknown>
}

/**
 * Plain writes whose invalidation is not on disk yet. The browser sends such a write as soon as its event
 * returns, and a transaction takes several turns, between which the worker can die. Creating a cache takes
 * one message that the browser acts on regardless, so each note is the name of an empty cache.
 *
 * Nothing here rejects: a fault is reported, and the write goes on.
 */
export class WriteNotes {
  readonly #scope: string
  readonly #report: (error: unknown) => void
  /** Starts the id of each note from this life of the worker. */
  readonly #lifeId = crypto.randomUUID()

  constructor(scope: string, report: (error: unknown) => void) {
    this.#scope = scope
    this.#report = report
  }

  add(method: string, url: string): WriteNote {
    const text = ['write', this.#lifeId + crypto.randomUUID(), method, encodeURIComponent(url)].join(' ')
    const name = nameOf(this.#scope, text)
    const added = caches.open(name).catch(this.#report)
    return { method, url, erase: () => added.then(() => this.#erase(name)) }
  }

  /** The notes that earlier lives of the worker have left. */
  async list(): Promise<WriteNote[]> {
    const names = await caches.keys().catch(this.#report)
    return (names ?? []).flatMap(name => {
      const [kind, id, method = '', url = ''] = partOf(this.#scope, name)?.split(' ') ?? []
      if (kind !== 'write' || id?.startsWith(this.#lifeId)) return []
      return { method, url: decodeURIComponent(url), erase: () => this.#erase(name) }
    })
  }

  #erase(name: string): Promise<unknown> {
    return caches.delete(name).catch(this.#report)
  }
}

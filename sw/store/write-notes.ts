import { nameOf, partOf } from '../../common/names.js'
import { ignore } from '../../common/waiting.js'

export interface NotedWrite {
  method: string
  url: string
  erase(): Promise<unknown>
}

/**
 * Plain writes whose invalidation is not on disk yet. The browser sends such a write as soon as its event
 * returns, and a transaction takes several turns, between which the worker can die. Creating a cache takes
 * one message that the browser acts on regardless, so each note is the name of an empty cache.
 */
export class WriteNotes {
  readonly #scope: string

  constructor(scope: string) {
    this.#scope = scope
  }

  /** Returns the function that erases the note. */
  add(method: string, url: string): NotedWrite['erase'] {
    const name = nameOf(
      this.#scope,
      ['write', crypto.randomUUID(), method, encodeURIComponent(url)].join(' '),
    )
    const added = caches.open(name)
    added.catch(ignore)
    return () => added.then(() => caches.delete(name)).catch(ignore)
  }

  async list(): Promise<NotedWrite[]> {
    return (await caches.keys().catch(() => [])).flatMap(name => {
      const [kind, , method = '', url = ''] = partOf(this.#scope, name)?.split(' ') ?? []
      return kind === 'write'
        ? { method, url: decodeURIComponent(url), erase: () => caches.delete(name) }
        : []
    })
  }
}

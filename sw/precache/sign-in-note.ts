import { clock } from '../../common/platform/clock.js'

/** A sign-in that takes longer has been given up. The next reload starts another. */
const KEEP_MS = 600_000

interface Note {
  until: number
  /** How long the server took to ask for the sign-in. */
  tookMs: number
}

/**
 * Remembers that the server has asked for a sign-in, until it serves the app again. The note is stored beside the
 * version's files, as a worker is stopped long before a user has signed in.
 */
export class SignInNote {
  readonly #cacheName: string
  readonly #url = `${self.registration.scope}?freshet-sign-in`
  #note: Promise<Note | undefined> | undefined

  constructor(cacheName: string) {
    this.#cacheName = cacheName
  }

  async read(): Promise<Note | undefined> {
    this.#note ??= this.#load()
    const note = await this.#note
    return note && clock.now() < note.until ? note : undefined
  }

  async write(tookMs: number): Promise<void> {
    const note = { until: clock.now() + KEEP_MS, tookMs }
    this.#note = Promise.resolve(note)
    const cache = await caches.open(this.#cacheName)
    await cache.put(this.#url, new Response(JSON.stringify(note)))
  }

  async clear(): Promise<void> {
    if (!(await this.read())) return
    this.#note = Promise.resolve(undefined)
    const cache = await caches.open(this.#cacheName)
    await cache.delete(this.#url)
  }

  async #load(): Promise<Note | undefined> {
    try {
      const response = await caches.match(this.#url, { cacheName: this.#cacheName })
      return (await response?.json()) as Note | undefined
    } catch {
      // Without the note, a slow sign-in takes one more reload.
    }
  }
}

import type { EntryRecord } from './record.js'

/** An opaque response cannot be read, so it is kept and served as the browser made it. */
export type StoredBody = Blob | Response

export interface FoundBody {
  mark: string | null | undefined
  body: StoredBody
}

const MARK = 'freshet-mark'

const addressOf = (id: string) => `${location.origin}/freshet/${encodeURIComponent(id)}`

export const belongsTo = (found: FoundBody | undefined, record: EntryRecord): found is FoundBody =>
  found?.mark === record.mark && (found.body instanceof Response || found.body.size === record.bodyBytes)

/** Entries' bodies, in Cache Storage. No handle is kept, as it would outlive a deletion of the cache unnoticed. */
export class Bodies {
  readonly #cacheName: string
  readonly #stagingName: string

  constructor(cacheName: string, stagingName: string) {
    this.#cacheName = cacheName
    this.#stagingName = stagingName
  }

  /** Without `withBody`, only the mark is read. */
  async read(id: string, withBody = true): Promise<FoundBody | undefined> {
    const address = addressOf(id)
    const response = await caches.match(address, { cacheName: this.#cacheName, ignoreVary: true })
    if (!response) return
    // In Chromium the Blob is a handle to the file: nothing is read yet, and it outlives an eviction.
    if (response.status)
      return { mark: response.headers.get(MARK), body: withBody ? await response.blob() : response }
    const [request] = await (await caches.open(this.#cacheName)).keys(address, { ignoreVary: true })
    return { mark: request?.headers.get(MARK), body: response }
  }

  async open(): Promise<{
    put(record: EntryRecord, body: StoredBody): Promise<void>
    delete(id: string): Promise<boolean>
  }> {
    const cache = await caches.open(this.#cacheName)
    return {
      put({ id, mark }, body) {
        const headers = { [MARK]: mark }
        // An opaque response takes no header, so its request carries the mark.
        return body instanceof Blob
          ? cache.put(addressOf(id), new Response(body, { headers }))
          : cache.put(new Request(addressOf(id), { headers }), body.clone())
      },
      delete: id => cache.delete(addressOf(id), { ignoreVary: true }),
    }
  }

  /** Waits until an opaque response is complete, which only Cache Storage can tell, and gives a copy of it. */
  async complete(response: Response, mark: string): Promise<Response> {
    const staging = await caches.open(this.#stagingName)
    const address = addressOf(mark)
    await staging.put(address, response)
    const copy = await staging.match(address, { ignoreVary: true })
    await staging.delete(address, { ignoreVary: true })
    return copy!
  }

  async clearStaging(): Promise<void> {
    await caches.delete(this.#stagingName)
  }

  /** Resolves with whether there was anything to clear. */
  clear(): Promise<boolean> {
    return caches.delete(this.#cacheName)
  }
}

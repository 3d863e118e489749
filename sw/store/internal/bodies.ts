import { asBodyInit, lengthOf, MAX_SMALL_BYTES, type Body } from '../body.js'
import type { EntryChange } from '../entry.js'
import { addressOf, deletePieces, putPiece } from '../pieces.js'
import type { EntryRecord } from '../record.js'

export interface FoundBody {
  mark: string | null | undefined
  response: Response
}

export interface BodyWriter {
  put(change: EntryChange): Promise<void>
  delete(id: string): Promise<boolean>
  deletePieces(record: EntryRecord): Promise<void>
}

/** The header that pairs a body with its record's `mark`. */
const MARK = 'freshet-mark'

const isOpaque = (response: Response) => response.status === 0
const piecedBodyOf = ({ id, mark, parts }: EntryRecord) => ({ id, mark, pieces: parts!.pieces })
/** A piece's address is that of its entry's body, and two more segments. */
const withoutPiece = (address: string) => address.split('/', 5).join('/')

/** The body, if it is this record's and is whole. That of an entry with parts is empty. */
export async function bodyOf(
  found: FoundBody | undefined,
  { mark, bodyBytes, parts }: EntryRecord,
): Promise<Body | undefined> {
  if (found?.mark !== mark) return
  const { response } = found
  if (isOpaque(response)) return response
  if (parts) return new Uint8Array()
  const isSmall = bodyBytes <= MAX_SMALL_BYTES
  const body = isSmall ? new Uint8Array(await response.arrayBuffer()) : await response.blob()
  return lengthOf(body) === bodyBytes ? body : undefined
}

function putBody(cache: Cache, { id, mark }: EntryRecord, body: Body): Promise<void> {
  const headers = { [MARK]: mark }
  // An opaque response takes no header, so its request carries the mark.
  if (body instanceof Response) return cache.put(new Request(addressOf(id), { headers }), body.clone())
  return cache.put(addressOf(id), new Response(asBodyInit(body), { headers }))
}

/** Entries' bodies, in Cache Storage. The cache is found by name each time, as a handle outlives its deletion unnoticed. */
export class Bodies {
  readonly cacheName: string
  readonly #stagingName: string
  /** In a private session, WebKit empties a cache that nobody holds open. */
  #heldOpen: Cache | undefined

  constructor(cacheName: string, stagingName: string) {
    this.cacheName = cacheName
    this.#stagingName = stagingName
  }

  async find(id: string): Promise<FoundBody | undefined> {
    const address = addressOf(id)
    const response = await caches.match(address, { cacheName: this.cacheName, ignoreVary: true })
    if (!response) return
    if (!isOpaque(response)) return { mark: response.headers.get(MARK), response }
    const cache = this.#heldOpen ?? (await caches.open(this.cacheName))
    const [request] = await cache.keys(address, { ignoreVary: true })
    return { mark: request?.headers.get(MARK), response }
  }

  async open(): Promise<BodyWriter> {
    const cache = await caches.open(this.cacheName)
    this.#heldOpen = cache
    return {
      async put({ record, body, pieces = [] }) {
        if (body) await putBody(cache, record, body)
        for (const piece of pieces) await putPiece(cache, piecedBodyOf(record), piece)
      },
      delete: id => cache.delete(addressOf(id), { ignoreVary: true }),
      deletePieces: record => deletePieces(cache, piecedBodyOf(record)),
    }
  }

  /** Waits until an opaque response is complete, which only Cache Storage can tell, and gives a copy of it. */
  async awaitOpaque(response: Response, mark: string): Promise<Response> {
    const staging = await caches.open(this.#stagingName)
    const address = addressOf(mark)
    await staging.put(address, response)
    const copy = await staging.match(address, { ignoreVary: true })
    await staging.delete(address, { ignoreVary: true })
    return copy!
  }

  async keepOnly(ids: string[]): Promise<void> {
    if (!(await caches.has(this.cacheName))) return
    const kept = new Set(ids.map(addressOf))
    const cache = await caches.open(this.cacheName)
    const requests = await cache.keys()
    const orphans = requests.filter(({ url }) => !kept.has(withoutPiece(url)))
    await Promise.all(orphans.map(request => cache.delete(request, { ignoreVary: true })))
  }

  async clearStaging(): Promise<void> {
    await caches.delete(this.#stagingName)
  }

  /** Resolves with whether there was anything to clear. */
  clear(): Promise<boolean> {
    this.#heldOpen = undefined
    return caches.delete(this.cacheName)
  }
}

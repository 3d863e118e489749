import type { PrecacheFile } from '../../common/precache-file.js'
import { hashOf } from './download.js'
import { policyOf } from './headers.js'
import { extensionOf, folderOf, isPageUrl } from './urls.js'
import type { Version } from './versions.js'

/** The files that one version's cache held when an install began. */
export class Copies {
  readonly cache: Cache
  readonly #urls: Set<string>
  #samples: Map<string, string> | undefined

  private constructor(cache: Cache, urls: string[]) {
    this.cache = cache
    this.#urls = new Set(urls)
  }

  static async of(cacheName: string): Promise<Copies> {
    const cache = await caches.open(cacheName)
    const requests = await cache.keys()
    return new Copies(
      cache,
      requests.map(({ url }) => url),
    )
  }

  has(url: string): boolean {
    return this.#urls.has(url)
  }

  async read(url: string): Promise<Response | undefined> {
    if (this.has(url)) return this.cache.match(url)
  }

  /** The copy, if it has the file's content. It is hashed again, so a damaged file is not handed down. */
  async readUnchanged({ url, hash }: PrecacheFile): Promise<Response | undefined> {
    try {
      const stored = hash ? await this.read(url) : undefined
      const body = await stored?.arrayBuffer()
      if (body && (await hashOf(body)) === hash) return new Response(body, stored)
    } catch {
      // A copy that cannot be read is downloaded again.
    }
  }

  /** Whether the server sent this file, or one like it, under other rules when these copies were made. */
  async hadOtherPolicy(url: string, current: Response): Promise<boolean> {
    this.#samples ??= new Map(Array.from(this.#urls, stored => [kindOf(stored), stored]))
    const sampleUrl = this.has(url) ? url : this.#samples.get(kindOf(url))
    const sample = sampleUrl && (await this.read(sampleUrl))
    return !!sample && policyOf(sample) !== policyOf(current)
  }
}

/** The files at whose URL none of these versions has another. */
export async function sameInAll(files: PrecacheFile[], versions: Version[]): Promise<PrecacheFile[]> {
  const same = new Set(files)
  for (const { cacheName } of versions) {
    const copies = await Copies.of(cacheName)
    for (const file of same) {
      if (copies.has(file.url) && !(await copies.readUnchanged(file))) same.delete(file)
    }
  }
  return [...same]
}

/** Hosts set headers by folder and by extension, but also page by page. */
function kindOf(url: string): string {
  const extension = extensionOf(url)
  return extension && !isPageUrl(url) ? `${folderOf(url)}*.${extension}` : url
}

import { discard } from '../../common/discard.js'
import type { PrecacheProgressEvent } from '../../common/events.js'
import type { PrecacheFile } from '../../common/precache-file.js'
import { download, hashOf, InstallError, LOCATION } from './download.js'
import type { Manifest } from './manifest.js'
import type { Redirects, Versions } from './versions.js'

export type Progress = Pick<
  PrecacheProgressEvent,
  'url' | 'reason' | 'files' | 'totalFiles' | 'bytes' | 'totalBytes'
>

const PROBE_MS = 10_000

/** Stores every file that the version's cache lacks, then its `InstallRecord`. What it stored stays if it fails. */
export async function install(
  manifest: Manifest,
  versions: Versions,
  concurrency: number,
  onProgress?: (progress: Progress) => void,
): Promise<void> {
  const files = [...manifest.files.values()]
  const { scope } = self.registration
  const homeRedirect = manifest.hasPages ? probe(scope) : undefined
  const [cache, others] = await Promise.all([caches.open(versions.own), versions.others()])
  const [own, ...earlier] = await Promise.all([versions.own, ...others].map(contentsOf))

  const failure = new AbortController()
  const redirects: Redirects = {}
  const totalBytes = files.reduce((sum, { bytes = 0 }) => sum + bytes, 0)
  const progress = { files: 0, totalFiles: files.length, bytes: 0, totalBytes }

  async function store(file: PrecacheFile) {
    const { url, bytes = 0 } = file
    const kept = own!.urls.has(url) ? await cache.match(url) : undefined
    const local = kept ?? (await findUnchanged(file, earlier))
    const response = local ?? (await download(file, failure.signal))
    const location = response.headers.get(LOCATION)
    if (location) redirects[url] = location
    if (!kept) await cache.put(url, response)
    progress.files++
    progress.bytes += bytes
    onProgress?.({ ...progress, url, reason: local ? 'already on this device' : 'downloaded' })
  }

  // The loops share one iterator, so each file goes to the first loop that is free.
  const queue = files.values()
  async function storeNextFiles() {
    for (const file of queue) {
      try {
        await store(file)
      } catch (error) {
        failure.abort(
          error instanceof InstallError ? error : new InstallError(file.url, 'storage', String(error)),
        )
      }
      if (failure.signal.aborted) return
    }
  }
  await Promise.all(Array.from({ length: Math.min(concurrency, files.length) }, storeNextFiles))
  failure.signal.throwIfAborted()

  const home = await homeRedirect
  if (home !== undefined) redirects[scope] = home
  await versions.writeRecord(versions.own, { urls: [...manifest.files.keys()], redirects })
}

interface Contents {
  cache: Cache
  urls: Set<string>
}

async function contentsOf(cacheName: string): Promise<Contents> {
  const cache = await caches.open(cacheName)
  const requests = await cache.keys()
  return { cache, urls: new Set(requests.map(({ url }) => url)) }
}

/** A copy from another version. It is hashed again, so a damaged file is not handed down. */
async function findUnchanged(
  { url, hash }: PrecacheFile,
  versions: Contents[],
): Promise<Response | undefined> {
  if (!hash) return
  for (const { cache, urls } of versions) {
    if (!urls.has(url)) continue
    try {
      const stored = await cache.match(url)
      const body = await stored?.arrayBuffer()
      if (body && (await hashOf(body)) === hash) return new Response(body, stored)
    } catch {
      // A copy that cannot be read is downloaded again.
    }
  }
}

/** Where the server redirects a URL: `undefined` if it does not, and `null` if that cannot be seen. */
async function probe(url: string): Promise<string | null | undefined> {
  try {
    const init = { headers: { accept: 'text/html' }, signal: AbortSignal.timeout(PROBE_MS) }
    const response = await fetch(url, { ...init, cache: 'no-cache' })
    discard(response)
    return response.redirected && response.url !== url ? response.url : undefined
  } catch {
    return null
  }
}

import type { PrecacheProgressEvent } from '../../common/events.js'
import type { PrecacheFile } from '../../common/precache-file.js'
import { Copies } from './copies.js'
import { download, InstallError, withServerHeaders } from './download.js'
import { hasWrongType, isHtml, LOCATION } from './headers.js'
import { probeHome } from './home.js'
import type { Manifest } from './manifest.js'
import { isSignInPage } from './sign-in.js'
import type { Redirects } from './versions.js'

export type Progress = Pick<
  PrecacheProgressEvent,
  'url' | 'reason' | 'files' | 'totalFiles' | 'bytes' | 'totalBytes'
>

export interface InstallOptions {
  manifest: Manifest
  cacheName: string
  /** The caches to copy unchanged files from, the newest first. */
  otherCacheNames: string[]
  concurrency: number
  /** Ask for the headers of all files, even if nothing shows that they have changed. */
  renewsHeaders?: boolean
  onProgress?: (progress: Progress) => void
}

/**
 * Stores every file that a version's cache lacks, and resolves with the server's redirects. What it stored stays if
 * it fails.
 *
 * A hash says nothing of headers. So those of pages are always asked for, and those of the other unchanged files
 * once any response has shown that the host's rules have changed.
 */
export async function install(options: InstallOptions): Promise<Redirects> {
  const { manifest, cacheName, otherCacheNames, concurrency, onProgress } = options
  const { files } = manifest
  const homeRedirect = manifest.hasPages ? probeHome(manifest) : undefined
  const isResumed = await caches.has(cacheName)
  const own = await Copies.of(cacheName)
  const earlier = await Promise.all(otherCacheNames.map(name => Copies.of(name)))

  const failure = new AbortController()
  const { signal } = failure
  const redirects: Redirects = {}
  const totalBytes = files.reduce((sum, { bytes = 0 }) => sum + bytes, 0)
  const progress = { files: 0, totalFiles: files.length, bytes: 0, totalBytes }
  const withOldHeaders: PrecacheFile[] = []
  /** They are stored last. A page that asks for isolation cannot start a script that still has its old headers. */
  const renewedPages = new Map<PrecacheFile, Response>()
  let renewsHeaders = options.renewsHeaders

  async function store(file: PrecacheFile) {
    const { url, bytes = 0 } = file
    const kept = await own.read(url)
    const local = kept ?? (await findUnchanged(file, earlier))
    const isRenewed = !!local && (isHtml(local) || hasWrongType(url, local))
    let response = local ?? (await downloadUnlessSignIn(file, earlier, signal))
    if (isRenewed) response = await renew(file, local)
    else if (local) withOldHeaders.push(file)

    const location = response.headers.get(LOCATION)
    if (location) redirects[url] = location
    if (response !== local || kept) await compareHeaders(url, response)
    // WebKit can lose a failed install's files, and then ignores a `put` of their URLs until they are deleted.
    if (!kept && isResumed) await own.cache.delete(url)
    if (!kept) await own.cache.put(url, response)
    else if (response !== kept) renewedPages.set(file, response)
    progress.files++
    progress.bytes += bytes
    onProgress?.({ ...progress, url, reason: local ? 'already on this device' : 'downloaded' })
  }

  async function compareHeaders(url: string, current: Response) {
    for (const copies of [own, ...earlier]) {
      if (!renewsHeaders && (await copies.hadOtherPolicy(url, current))) renewsHeaders = true
    }
  }

  async function renew(file: PrecacheFile, local: Response): Promise<Response> {
    const renewed = await withServerHeaders(file.url, local, signal)
    // Without a hash, nothing would show that the server has moved on to another version.
    return renewed ?? (file.hash ? download(file, signal) : local)
  }

  async function renewStored(file: PrecacheFile) {
    const stored = await own.cache.match(file.url)
    await own.cache.put(file.url, await renew(file, stored!))
  }

  await forEachFile(files, concurrency, failure, store)
  if (renewsHeaders) await forEachFile(withOldHeaders, concurrency, failure, renewStored)
  await forEachFile(renewedPages.keys(), concurrency, failure, file => {
    return own.cache.put(file.url, renewedPages.get(file)!)
  })

  const home = await homeRedirect
  if (home !== undefined) redirects[self.registration.scope] = home
  return redirects
}

/** Rejects with the first failure, once the work under way has ended. */
async function forEachFile(
  files: Iterable<PrecacheFile>,
  concurrency: number,
  failure: AbortController,
  work: (file: PrecacheFile) => Promise<void>,
): Promise<void> {
  const list = [...files]
  // The loops share one iterator, so each file goes to the first loop that is free.
  const queue = list.values()
  async function workOnNextFiles() {
    for (const file of queue) {
      try {
        await work(file)
      } catch (error) {
        failure.abort(
          error instanceof InstallError ? error : new InstallError(file.url, 'storage', String(error)),
        )
      }
      if (failure.signal.aborted) return
    }
  }
  await Promise.all(Array.from({ length: Math.min(concurrency, list.length) }, workOnNextFiles))
  failure.signal.throwIfAborted()
}

async function findUnchanged(file: PrecacheFile, earlier: Copies[]): Promise<Response | undefined> {
  for (const copies of earlier) {
    const copy = await copies.readUnchanged(file)
    if (copy) return copy
  }
}

/** A server may send its sign-in page in place of a page. Where there is no hash, the page's last version shows that. */
async function downloadUnlessSignIn(file: PrecacheFile, earlier: Copies[], signal: AbortSignal) {
  const response = await download(file, signal)
  if (file.hash || !isHtml(response)) return response
  const last = await earlier.find(copies => copies.has(file.url))?.read(file.url)
  if (!last || !isSignInPage(await response.clone().text(), await last.text())) return response
  const problem =
    'the server sent what looks like a sign-in page. If it is none, give the file a hash or a new URL'
  throw new InstallError(file.url, 'content', problem)
}

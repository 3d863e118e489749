import type { InstallFailure } from '../../common/events.js'
import type { PrecacheFile } from '../../common/precache-file.js'
import { isHtml, LOCATION, locationOf, toStored } from './headers.js'
import { isSamePage } from './sign-in.js'
import { extensionOf, isAssetUrl, isPageUrl, normalUrl } from './urls.js'

export class InstallError extends Error {
  readonly url: string
  readonly failure: InstallFailure

  constructor(url: string, failure: InstallFailure, problem: string) {
    super(`Could not precache ${url}: ${problem}`)
    this.url = url
    this.failure = failure
  }
}

export async function hashOf(body: ArrayBuffer): Promise<string> {
  const hash = new Uint8Array(await crypto.subtle.digest('SHA-256', body))
  return btoa(String.fromCharCode(...hash))
}

/** The checked file, as it is to be stored. Rejects with an `InstallError`. */
export async function download(file: PrecacheFile, signal: AbortSignal): Promise<Response> {
  // The page has just loaded many of these, and the hash shows whether the browser's copy will do.
  const mayUseCopy = file.hash ? 'default' : 'no-cache'
  // A copy of a page may have the right bytes under earlier headers.
  const firstMode = isPageUrl(file.url) ? 'reload' : mayUseCopy
  return attempt(file, firstMode, signal).catch(() => attempt(file, 'reload', signal))
}

/** A stored file under the headers that the server sends for it now, or nothing if HEAD does not show those. */
export async function withServerHeaders(
  url: string,
  stored: Response,
  signal: AbortSignal,
): Promise<Response | undefined> {
  let head: Response
  try {
    head = await fetch(url, { method: 'HEAD', cache: 'no-store', signal, priority: 'low' })
  } catch {
    // The download that follows says what is wrong.
    return
  }
  const isInItsPlace = locationOf(head) === stored.headers.get(LOCATION) && isHtml(head) === isHtml(stored)
  if (head.status === 200 && isInItsPlace) return toStored(await stored.arrayBuffer(), head)
}

async function attempt(file: PrecacheFile, cache: RequestCache, signal: AbortSignal): Promise<Response> {
  const { url } = file
  const broken = (error: unknown): never => {
    throw new InstallError(url, 'network', `the request failed (${String(error)})`)
  }
  const response = await fetch(url, { cache, signal, priority: 'low' }).catch(broken)
  const body = await response.arrayBuffer().catch(broken)
  if (response.status !== 200) throw new InstallError(url, 'status', `the server answered ${response.status}`)
  const problem = await problemWith(file, response, body)
  if (problem) throw new InstallError(url, 'content', problem)
  return toStored(body, response)
}

async function problemWith({ url, hash }: PrecacheFile, response: Response, body: ArrayBuffer) {
  const mustNotBeHtml = isAssetUrl(url) || extensionOf(url) === 'json'
  if (isHtml(response) && mustNotBeHtml) return 'the server sent an HTML page in its place'
  if (hash)
    return (await hashOf(body)) === hash ? undefined : 'its content does not match the hash from the build'

  const isRedirectedPage = response.redirected && (isHtml(response) || isPageUrl(url))
  if (isRedirectedPage && !isSamePage(new URL(normalUrl(url)), new URL(normalUrl(response.url)))) {
    // The target's query may hold a token.
    const [target] = response.url.split('?', 1)
    return `the server redirected it to ${target}, which may be a sign-in page. If it is not, list that URL instead`
  }
}

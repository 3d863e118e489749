import type { InstallFailure } from '../../common/events.js'
import type { PrecacheFile } from '../../common/precache-file.js'
import { extensionOf } from './manifest.js'

/** On a stored file: where the server redirected the request for it. */
export const LOCATION = 'freshet-location'

/** They describe the transfer, or would keep a static route from finding the file. */
const DROPPED_HEADERS = ['content-encoding', 'transfer-encoding', 'vary', 'age', 'server-timing']
const NEVER_HTML = /^(m?js|css|json|wasm|webmanifest|svg|png|jpe?g|gif|webp|avif|ico|woff2?|ttf|otf)$/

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
  const firstMode = file.hash ? 'default' : 'no-cache'
  return attempt(file, firstMode, signal).catch(() => attempt(file, 'reload', signal))
}

async function attempt({ url, hash }: PrecacheFile, cache: RequestCache, signal: AbortSignal) {
  const broken = (error: unknown): never => {
    throw new InstallError(url, 'network', `the request failed (${String(error)})`)
  }
  const response = await fetch(url, { cache, signal, priority: 'low' }).catch(broken)
  const body = await response.arrayBuffer().catch(broken)
  if (response.status !== 200) throw new InstallError(url, 'status', `the server answered ${response.status}`)

  const headers = new Headers(response.headers)
  const isHtml = /^text\/html/i.test(headers.get('content-type') ?? '')
  const mustNotBeHtml = NEVER_HTML.test(extensionOf(url) ?? '')
  if (isHtml && mustNotBeHtml)
    throw new InstallError(url, 'content', 'the server sent an HTML page in its place')
  if (hash && (await hashOf(body)) !== hash)
    throw new InstallError(url, 'content', 'its content does not match the hash from the build')

  for (const name of [...DROPPED_HEADERS, LOCATION]) headers.delete(name)
  headers.set('content-length', `${body.byteLength}`)
  // Stored with the file, since a static route serves it without the worker.
  headers.set('cache-status', 'Freshet; hit; source=cache; detail="precached"')
  if (response.redirected) headers.set(LOCATION, response.url)
  return new Response(body, { statusText: response.statusText, headers })
}

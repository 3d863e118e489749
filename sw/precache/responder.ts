import { ignore, within } from '../../common/waiting.js'
import type { Trace } from '../events/trace.js'
import { selectRange } from '../policy/range.js'
import type { ResponseFacts } from '../policy/strategy.js'
import type { Routed } from '../routing/router.js'
import type { AppShell } from './app-shell.js'
import type { Manifest } from './manifest.js'
import type { Shelf } from './shelf.js'

/** A fetch event, and what the rest of the worker would do with it. */
export interface Visit extends Routed {
  event: FetchEvent
  /** Answers as if nothing were precached: by a route, or else from the network. */
  onward(): Promise<Response>
  trace(): Trace
}

/** Decides which fetch events the precache answers, and with what. */
export class Responder {
  readonly #manifest: Manifest
  readonly #shelf: Shelf
  readonly #shell: AppShell | undefined
  readonly #keyOf: (url: URL) => string

  constructor(manifest: Manifest, shelf: Shelf, shell: AppShell | undefined, keyOf: (url: URL) => string) {
    this.#manifest = manifest
    this.#shelf = shelf
    this.#shell = shell
    this.#keyOf = keyOf
  }

  /** `undefined` leaves the event to the routes. */
  respond(visit: Visit): Promise<Response> | undefined {
    const { request, url } = visit
    if (request.mode === 'navigate') return this.#navigate(visit)
    const key = this.#keyOf(url)
    if (!this.#shelf.mayHold(key, request.destination === 'script')) return
    return this.#serve(visit, key, 'precached').then(response => response ?? visit.onward())
  }

  #navigate(visit: Visit): Promise<Response> | undefined {
    const { url } = visit
    const page = this.#manifest.pageAt(url)
    const folder = this.#manifest.folderAt(url)
    const shell = this.#shell?.serves(visit) ?? 'never'
    const isHome = this.#manifest.hasPages && url.origin + url.pathname === self.registration.scope
    if (!page && !folder && !isHome && shell === 'never') return
    return this.#shelf.redirects().then(async redirects => {
      const target = redirects[url.origin + url.pathname]
      const shellUrl = shell === 'never' ? undefined : new URL(this.#shell!.url, location.href).href
      const stored = async () =>
        (page && (await this.#serve(visit, page, 'precached'))) ||
        (shellUrl ? this.#serve(visit, shellUrl, 'the app shell') : undefined)

      // A redirect may depend on who asks, so the server has the first word on it.
      if (target !== undefined || (folder && !page)) {
        const next = target ?? (page ? undefined : folder)
        return this.#unlessOffline(visit, async () =>
          next && this.#canAnswer(visit, next, redirects) ? redirectTo(next, url) : stored(),
        )
      }
      if (page || (shell === 'instantly' && !visit.route?.strategy)) return (await stored()) ?? visit.onward()
      return this.#unlessOffline(visit, stored)
    })
  }

  /** Whether a navigation that is sent on to `href` would get a page without the network. */
  #canAnswer({ request }: Visit, href: string, redirects: Record<string, unknown>): boolean {
    const url = new URL(href)
    if (!href.startsWith(self.registration.scope) || redirects[url.origin + url.pathname]) return false
    if (this.#manifest.pageAt(url)) return true
    // A folder's URL would be sent back to where this navigation came from.
    return !this.#manifest.folderAt(url) && (this.#shell?.serves({ request, url }) ?? 'never') !== 'never'
  }

  async #unlessOffline(visit: Visit, standIn: () => Promise<Response | undefined>): Promise<Response> {
    const online = visit.onward()
    const timeoutMs = this.#shell?.timeoutMs
    const answer = await (timeoutMs === undefined ? online : within(online, timeoutMs)).catch(ignore)
    return answer ?? (await standIn()) ?? online
  }

  async #serve(visit: Visit, url: string, reason: string): Promise<Response | undefined> {
    const trace = visit.trace()
    const stored = await this.#shelf.find(url)
    if (!stored) return
    const response = visit.request.headers.has('range') ? await partOf(stored, visit.request) : stored
    const { status, headers } = response
    trace.start()
    trace.emit('cacheHit', reason)
    const bytes = Number(headers.get('content-length'))
    trace.end({ status, headers, bytes, reason, source: 'cache', stale: false, shared: false })
    return response
  }
}

function redirectTo(target: string, from: URL): Response {
  const url = new URL(target)
  url.search ||= from.search
  return Response.redirect(url)
}

/** Safari plays no media that ignores `Range`. */
async function partOf(stored: Response, request: Request): Promise<Response> {
  const body = await stored.blob()
  const headers = new Headers(stored.headers)
  const range = selectRange(request.headers, { status: 200, headers } as ResponseFacts, body.size)
  if (!range) return new Response(body, { headers })
  if (range === 'unsatisfiable')
    return new Response(null, { status: 416, headers: { 'content-range': `bytes */${body.size}` } })
  headers.set('content-range', `bytes ${range.start}-${range.end - 1}/${body.size}`)
  headers.set('content-length', `${range.end - range.start}`)
  return new Response(body.slice(range.start, range.end), { status: 206, headers })
}

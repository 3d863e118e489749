import type { RouteContext } from '../routing/match.js'
import type { Routed } from '../routing/router.js'
import type { AppShell } from './app-shell.js'
import type { Manifest } from './manifest.js'
import { normalPath, normalUrl } from './urls.js'
import type { Redirects } from './versions.js'

/** What the precache has that might answer a navigation. */
export interface PageCandidates {
  /** The file that a static server would answer with. */
  page?: string
  /** The URL with a final slash, if the navigation names an index page's folder without one. */
  folder?: string
  shell?: { url: string; isInstant: boolean }
}

export interface NavigationDecision {
  /** The precache answers only if the network fails. */
  isServerFirst: boolean
  /** It answers with a redirect, and not with a page. */
  redirectTo?: string
  /** The install could not tell what the server does with this page, so it is asked as for a reload. */
  isInDoubt?: boolean
}

function seenTargetOf(url: URL, redirects: Redirects): string | null | undefined {
  const path = normalPath(url)
  return Object.entries(redirects).find(([from]) => normalUrl(from) === path)?.[1]
}

/** Decides which navigations the precache answers, and with what. */
export class Pages {
  readonly #manifest: Manifest
  readonly #shell: AppShell | undefined
  readonly #report: (error: unknown, url: string) => void

  constructor(
    manifest: Manifest,
    shell: AppShell | undefined,
    report: (error: unknown, url: string) => void,
  ) {
    this.#manifest = manifest
    this.#shell = shell
    this.#report = report
  }

  /** How long a navigation waits for the server. */
  get timeoutMs(): number | undefined {
    return this.#shell?.timeoutMs
  }

  /** `undefined` leaves the navigation to the routes, as does a function of the shell's options that throws. */
  candidatesFor({ request, url }: RouteContext): PageCandidates | undefined {
    try {
      const page = this.#manifest.pageAt(url)
      const folder = this.#manifest.folderAt(url)
      const shell = this.#shellFor({ request, url })
      // The home page need not be a file: the server may redirect it to one.
      const isHome = this.#manifest.hasPages && normalPath(url) === normalPath(self.registration.scope)
      if (page || folder || shell || isHome) return { page, folder, shell }
    } catch (error) {
      this.#report(error, url.href)
    }
  }

  decide(routed: Routed, { page, folder, shell }: PageCandidates, redirects: Redirects): NavigationDecision {
    const seenTarget = seenTargetOf(routed.url, redirects)
    if (page && seenTarget === null) return { isServerFirst: false, isInDoubt: true }
    const folderTarget = page ? undefined : folder
    // A redirect may depend on who asks, so the server has the first word on it.
    if (seenTarget !== undefined || folderTarget) {
      const target = seenTarget ?? folderTarget
      const leadsToPage = !!target && this.#hasPageAt(routed.request, target, redirects)
      return { isServerFirst: true, redirectTo: leadsToPage ? target : undefined }
    }
    const getsShellAtOnce = !!shell?.isInstant && !routed.route?.strategy
    return { isServerFirst: !page && !getsShellAtOnce }
  }

  #shellFor(context: RouteContext): PageCandidates['shell'] {
    const when = this.#shell?.serves(context) ?? 'never'
    if (when === 'never') return
    const url = this.#manifest.pageAt(new URL(this.#shell!.url, location.href))!
    return { url, isInstant: when === 'instantly' }
  }

  /** Whether a navigation that is sent on to `href` would get a page without the network. */
  #hasPageAt(request: Request, href: string, redirects: Redirects): boolean {
    const url = new URL(href)
    if (!href.startsWith(self.registration.scope) || seenTargetOf(url, redirects)) return false
    const { page, folder, shell } = this.candidatesFor({ request, url }) ?? {}
    if (page) return true
    // A folder's URL would be sent back to where this navigation came from.
    return !folder && !!shell
  }
}

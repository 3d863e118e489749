import { sameInAll } from '../precache/copies.js'
import type { Manifest } from '../precache/manifest.js'
import { extensionOf } from '../precache/urls.js'
import type { Versions } from '../precache/versions.js'
import { escapePathname } from '../routing/static-pattern.js'
import type { RoutingEvent } from './exclusive.js'

/** Chromium refuses the whole list if it is longer than 255, and an app may add rules of its own. */
const MAX_RULES = 200

/** In order of merit. Pages need the worker for their redirects, and media for their ranges. */
const KINDS = [/^(m?js|css)$/, /^(woff2?|wasm|svg|png|jpe?g|gif|webp|avif|ico)$/]

/** The request for a web worker's script is all that shows which tab has started it. */
const WEB_WORKERS = { condition: { requestDestination: 'worker' }, source: 'fetch-event' }

/**
 * Has the browser serve files without starting the worker. Each rule names one file: a static route that
 * misses goes to the network, so a pattern for a folder would lose the chunks of older versions.
 */
export async function addStaticRoutes(
  event: RoutingEvent,
  manifest: Manifest,
  versions: Versions,
): Promise<void> {
  if (!event.addRoutes) return
  const files = manifest.files.filter(
    ({ url }) => url.startsWith(`${location.origin}/`) && !url.includes('?'),
  )
  const byMerit = KINDS.flatMap(kind => files.filter(({ url }) => kind.test(extensionOf(url) ?? '')))
  try {
    const others = (await versions.readAll()).filter(({ cacheName }) => cacheName !== versions.own)
    // A static route serves every tab alike, so it cannot have a URL at which an older tab has another file.
    const shared = await sameInAll(byMerit.slice(0, MAX_RULES), others)
    const rules = shared.map(({ url }) => ruleFor(url, versions.own))
    await event.addRoutes(others.length ? [WEB_WORKERS, ...rules] : rules)
  } catch {
    // A browser may refuse the rules. The worker then gives the same answers, only later.
  }
}

function ruleFor(url: string, cacheName: string): object {
  const pathname = escapePathname(new URL(url).pathname)
  // A pattern takes the empty query of `font.woff?#iefix` for none, and the cache does not.
  const urlPattern = { baseURL: url, pathname, search: '', hash: '' }
  return { condition: { requestMethod: 'GET', urlPattern }, source: { cacheName } }
}

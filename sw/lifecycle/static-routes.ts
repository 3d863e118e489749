import { extensionOf, type Manifest } from '../precache/manifest.js'

/** Chromium refuses the whole list if it is longer than 255, and an app may add rules of its own. */
const MAX_RULES = 200

/** In order of merit. Pages need the worker for their redirects, and media for their ranges. */
const KINDS = [/^(m?js|css)$/, /^(woff2?|wasm|svg|png|jpe?g|gif|webp|avif|ico)$/]

interface RoutingEvent extends ExtendableEvent {
  addRoutes?(rules: object[]): Promise<void>
}

/**
 * Has the browser serve files without starting the worker. Each rule names one file: a static route that
 * misses goes to the network, so a pattern for a folder would lose the chunks of older versions.
 */
export function addStaticRoutes(event: RoutingEvent, manifest: Manifest, cacheName: string): void {
  if (!event.addRoutes) return
  const isPlainPath = (url: string) => url.startsWith(`${location.origin}/`) && !url.includes('?')
  const urls = [...manifest.files.keys()].filter(isPlainPath)
  const byMerit = KINDS.flatMap(kind => urls.filter(url => kind.test(extensionOf(url) ?? '')))
  const rules = byMerit.slice(0, MAX_RULES).map(url => ruleFor(url, cacheName))
  event.waitUntil(event.addRoutes(rules).catch(doWithoutRoutes))
}

function ruleFor(url: string, cacheName: string): object {
  const pathname = new URL(url).pathname.replace(/[:*+?(){}\\]/g, '\\$&')
  const urlPattern = { baseURL: url, pathname, search: '' }
  return { condition: { requestMethod: 'GET', urlPattern }, source: { cacheName } }
}

function doWithoutRoutes(): void {
  // A browser may refuse the rules. The worker then gives the same answers, only later.
}

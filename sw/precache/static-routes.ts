import { ignore } from '../../common/waiting.js'
import { extensionOf, type Manifest } from './manifest.js'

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
  const urls = [...manifest.files.keys()].filter(
    url => url.startsWith(`${location.origin}/`) && !url.includes('?'),
  )
  const chosen = KINDS.flatMap(kind => urls.filter(url => kind.test(extensionOf(url) ?? ''))).slice(
    0,
    MAX_RULES,
  )
  const rules = chosen.map(url => ({
    condition: {
      requestMethod: 'GET',
      urlPattern: {
        baseURL: url,
        pathname: new URL(url).pathname.replace(/[:*+?(){}\\]/g, '\\$&'),
        search: '',
      },
    },
    source: { cacheName },
  }))
  // Without them the worker answers the same, only later.
  event.waitUntil(event.addRoutes(rules).catch(ignore))
}

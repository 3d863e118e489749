import type { ViteDevServer } from 'vite'
import type { BundledWorker } from './bundle-worker.js'

export const DEV_CLIENT_ID = '/@freshet/dev-client'
const CHANGED = 'freshet:worker-changed'

/** Runs in the page. */
export const devClient = `import.meta.hot?.on('${CHANGED}', async () => {
  await (await navigator.serviceWorker?.getRegistration())?.update()
})`

/**
 * Runs first in the worker. It keeps pages, modules and Vite's own requests from every other listener,
 * so that no route, however wide, can serve stale code. A changed worker takes over at once.
 */
export const devPrelude = String.raw`self.addEventListener('install', () => self.skipWaiting());
self.addEventListener('fetch', event => {
  const { url, mode, destination, headers } = event.request;
  const isVite =
    ['script', 'style', 'worker', 'sharedworker'].includes(destination) ||
    /\/(@(vite|fs|id)\/|node_modules\/|__open-in-editor)|[?&](import(&|$)|t=\d{13}(&|$))/.test(url) ||
    headers.get('accept') === 'text/x-vite-ping';
  if (mode !== 'navigate' && !(isVite && url.startsWith(location.origin + '/'))) return;
  event.stopImmediatePropagation();
  if (mode === 'navigate' && event.request.method === 'GET')
    event.respondWith(Promise.resolve(event.preloadResponse).then(response => response ?? fetch(event.request)));
});`

/** Serves the worker, and has open pages fetch it again when one of its sources changes. */
export function serveWorker(
  server: ViteDevServer,
  filename: string,
  bundle: () => Promise<BundledWorker>,
): void {
  let latest: Promise<BundledWorker> | undefined
  /** Unknown after a failed build, when any change may be the cure. */
  let sources: Set<string> | undefined

  const rebuild = async () => {
    sources = undefined
    const worker = await bundle()
    sources = new Set(worker.sources)
    server.watcher.add(worker.sources.filter(id => !/^\0|node_modules/.test(id)))
    return worker
  }

  server.watcher.on('all', (_, path) => {
    if (!latest || sources?.has(path.replaceAll('\\', '/')) === false) return
    latest = undefined
    server.ws.send({ type: 'custom', event: CHANGED })
  })

  server.middlewares.use((request, response, next) => {
    const [path] = (request.originalUrl ?? request.url ?? '').split('?', 1)
    if (path !== server.config.base + filename) return next()
    latest ??= rebuild()
    latest.then(({ outputs: [script] }) => {
      response.writeHead(200, {
        ...server.config.server.headers,
        'content-type': 'text/javascript',
        'cache-control': 'no-store',
      })
      response.end(script!.content)
    }, next)
  })
}

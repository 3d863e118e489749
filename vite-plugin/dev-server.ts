import type { ViteDevServer } from 'vite'
import { pathOf, SCRIPT_HEADERS } from '../build/development.js'
import type { Bundled } from '../build/write-worker.js'
import { editable } from './bundle-worker.js'

export const DEV_CLIENT_ID = '/@freshet/dev-client'
const CHANGED = 'freshet:worker-changed'

/** Runs in the page. */
export const devClient = `import.meta.hot?.on('${CHANGED}', async () => {
  await (await navigator.serviceWorker?.getRegistration())?.update()
})`

/** Serves the worker, and has open pages fetch it again when one of its sources changes. */
export function serveWorker(server: ViteDevServer, filename: string, bundle: () => Promise<Bundled>): void {
  let latest: Promise<Bundled> | undefined
  /** Unknown after a failed build, when any change may be the cure. */
  let sources: Set<string> | undefined

  const rebuild = async () => {
    sources = undefined
    const worker = await bundle()
    sources = new Set(worker.sources)
    server.watcher.add(editable(worker.sources))
    return worker
  }

  server.watcher.on('all', (_, path) => {
    if (!latest || sources?.has(path.replaceAll('\\', '/')) === false) return
    latest = undefined
    server.ws.send({ type: 'custom', event: CHANGED })
  })

  server.middlewares.use((request, response, next) => {
    if (pathOf(request) !== server.config.base + filename) return next()
    latest ??= rebuild()
    latest.then(({ script }) => {
      response.writeHead(200, { ...server.config.server.headers, ...SCRIPT_HEADERS }).end(script)
    }, next)
  })
}

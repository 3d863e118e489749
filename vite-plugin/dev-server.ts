import type { ViteDevServer } from 'vite'
import { pathOf, SCRIPT_HEADERS } from '../build/development.js'
import type { Bundled } from '../build/write-worker.js'
import { NUDGE } from '../common/names.js'
import { editable } from './bundle-worker.js'

export const DEV_CLIENT_ID = '/@freshet/dev-client'
const CHANGED = 'freshet:worker-changed'

/**
 * Runs in the page. A check can join one that began before the change. And if a request wakes the old worker as it is
 * being replaced, Chromium tries again only at a navigation, which a hidden frame supplies.
 */
export const devClient = `import.meta.hot?.on('${CHANGED}', async () => {
  const registration = await navigator.serviceWorker?.getRegistration()
  if (!registration) return
  await registration.update()
  if (!registration.installing) await registration.update()
  const worker = registration.installing ?? registration.waiting
  const frame = Object.assign(document.createElement('iframe'), { hidden: true, sandbox: 'allow-same-origin' })
  while (worker?.state.startsWith('install')) {
    await new Promise(resolve => setTimeout(resolve, 1000))
    frame.remove()
    frame.src = registration.scope + '${NUDGE}'
    if (worker.state === 'installed') document.documentElement.append(frame)
  }
  frame.remove()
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

import type { IncomingMessage, ServerResponse } from 'node:http'
import { bundleWithEsbuild } from './bundle.js'
import { defaultEntry, findEntry } from './entry.js'
import { filenameOf, type BuildOptions } from './options.js'
import { siteConstants, type Bundle, type Bundled } from './write-worker.js'

/**
 * Runs first in the worker. It keeps pages, modules, routers' data and the dev server's own requests from every other
 * listener, so that no route, however wide, can serve stale code. A changed worker takes over at once.
 */
export const devPrelude = String.raw`self.addEventListener('install', () => self.skipWaiting());
self.addEventListener('fetch', event => {
  const { url, mode, destination, headers } = event.request;
  const isCode =
    ['script', 'style', 'worker', 'sharedworker'].includes(destination) ||
    /\/(@(vite|fs|id)\/|node_modules\/|__open-in-editor)|[?&](import(&|$)|t=\d{13}(&|$))/.test(url) ||
    /\/(_next\/|_nuxt\/|__next|__nuxt|__manifest|__data\.json|__webpack)|\.(hot-update\.json|data)(\?|$)/.test(url) ||
    headers.has('rsc') ||
    headers.get('accept') === 'text/x-vite-ping';
  if (mode !== 'navigate' && !(isCode && url.startsWith(location.origin + '/'))) return;
  event.stopImmediatePropagation();
  if (mode === 'navigate' && event.request.method === 'GET')
    event.respondWith(Promise.resolve(event.preloadResponse).then(response => response ?? fetch(event.request)));
});`

export const SCRIPT_HEADERS = { 'content-type': 'text/javascript', 'cache-control': 'no-store' }

export interface Project {
  root: string
  base: string
}

/** The worker for a dev server, which precaches nothing. */
export async function bundleForDevelopment(
  { root, base }: Project,
  options: BuildOptions,
  bundle: Bundle = bundleWithEsbuild({ root, base, filename: filenameOf(options), prelude: devPrelude }),
): Promise<Bundled> {
  const entry = findEntry(root, options) ?? defaultEntry(undefined)
  return bundle(entry, { ...options.define, ...siteConstants([]) })
}

/** Answers any request with the worker, bundled anew. The browser asks for it at each navigation. */
export function workerHandler(project: Project, options: BuildOptions) {
  return async (_: IncomingMessage, response: ServerResponse): Promise<void> => {
    try {
      const { script } = await bundleForDevelopment(project, options)
      response.writeHead(200, SCRIPT_HEADERS).end(script)
    } catch (error) {
      const { message } = error as Error
      console.error(message)
      response.writeHead(500, { 'content-type': 'text/plain' }).end(message)
    }
  }
}

/** Without the query, and before a dev server has taken its base off. */
export const pathOf = (request: IncomingMessage & { originalUrl?: string }): string =>
  (request.originalUrl ?? request.url ?? '').split('?', 1)[0]!

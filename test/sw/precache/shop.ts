import { join } from 'node:path'
import type { FreshetPluginOptions } from '../../../vite-plugin/index.js'
import { projectRoot } from '../../support/entry-points.js'
import type { App } from '../../support/fixtures.js'
import { buildProject, type Built, type Sources } from '../../vite-plugin/project.js'

export const bases = ['/', '/app/']

export interface Release {
  base?: string
  /** The source text of `precache`'s options. */
  precache?: string
  /** The source text of more of `createWorker`'s options. */
  worker?: string
  /** More of the page's script, with `client` in scope. */
  page?: string
  sources?: Sources
  plugin?: FreshetPluginOptions
}

const html = `<!doctype html><meta charset="utf-8"><title>Shop</title><link rel="icon" href="data:,">
<script type="module" src="/src/main.ts"></script><body>`

const main = (version: string, page: string) => `
import { cacheInfo, createClient } from 'freshet-cache'
import { uninstall } from ${JSON.stringify(join(projectRoot, 'src/link/uninstall.ts'))}
import './style.css'

const workerUrl = import.meta.env.BASE_URL + 'sw.js'
const client = createClient({ workerUrl, linkTimeoutMs: 30000 })
const events = []
for (const type of ['cacheHit', 'cacheUpdated', 'updateReady', 'updateApplied', 'precacheProgress', 'installFailed'])
  client.on(type, event => events.push(event))
sessionStorage.loads = Number(sessionStorage.loads ?? 0) + 1
Object.assign(self, {
  client,
  events,
  freshet: { cacheInfo },
  version: '${version}',
  lazy: async () => (await import('./lazy.ts')).default,
  uninstall: () => uninstall({ workerUrl }),
})
${page}`

const worker = (precache: string, more: string) => `
import { appShell, cacheFirst, createWorker, networkFirst, precache, staleWhileRevalidate } from 'freshet-cache/sw'

createWorker({
  precache: precache(${precache}),
  routes: [
    { match: '/data/*', strategy: cacheFirst() },
    { match: '/news', strategy: staleWhileRevalidate() },
  ],
  ${more}
}).listen({ exclusive: true })`

const builds = new Map<string, Promise<Built>>()

/** A real build of one version of a small app. Its style sheet and public files are the same in all. */
export function release(version: string, options: Release = {}): Promise<Built> {
  const { base = '/', precache = '{ shell: appShell() }', page = '', plugin } = options
  const sources = {
    'index.html': html,
    'src/main.ts': main(version, page),
    'src/lazy.ts': `export default 'lazy ${version}'`,
    'src/style.css': 'body { color: rgb(1, 2, 3) }',
    'src/sw.ts': worker(precache, options.worker ?? ''),
    'public/terms.txt': 'Terms of sale',
    ...options.sources,
  }
  const key = JSON.stringify([base, sources, plugin], (_, value) =>
    value instanceof RegExp ? `${value}` : value,
  )
  if (!builds.has(key))
    builds.set(
      key,
      buildProject(sources, plugin, { base }).then(({ built }) => built),
    )
  return builds.get(key)!.then(built => new Map(built))
}

export const fileOf = (built: Built, pattern: RegExp) => [...built.keys()].find(path => pattern.test(path))!

export const versionIn = (app: App) => app.run<[], string | undefined>('() => self.version')
export const lazyChunk = (app: App) => app.run<[], string>('() => lazy()')
export const pathIn = (app: App) => app.run(() => location.pathname + location.search)
export const textIn = (app: App) => app.run(() => document.body.textContent?.trim())

/** How often the tab has loaded, and which version. `undefined` while it is between two pages. */
export const loadsIn = (app: App) =>
  app.run<[], string>('() => `${sessionStorage.loads} × ${self.version}`').catch(() => undefined)

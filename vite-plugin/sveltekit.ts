import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import type { ResolvedConfig } from 'vite'
import { cdnAt } from '../build/base.js'
import { StartError } from '../build/check-start.js'
import { listFiles, type SiteFile } from '../build/files.js'
import { urlOfPath } from '../build/manifest.js'
import type { Site } from '../build/write-worker.js'

// The parts of SvelteKit that are used here. They are declared so that it is no dependency.

interface Builder {
  prerendered: { pages: Map<string, { file: string }> }
  writePrerendered(directory: string): string[]
}

export interface SvelteKit {
  outDir: string
  appDir: string
  paths: { base: string; assets: string }
  adapter?: { name: string; adapt(builder: Builder): Promise<void> | void } | null
}

type Write = (site: Site, manner?: { isQuiet: boolean }) => Promise<unknown>

export function svelteKitOf({ plugins }: ResolvedConfig): SvelteKit | undefined {
  const setup = plugins.find(({ name }) => name === 'vite-plugin-sveltekit-setup')
  const options = (setup?.api as { options?: SvelteKit & { kit?: SvelteKit } } | undefined)?.options
  return options?.kit ?? options
}

/**
 * Has the worker written as SvelteKit's adapter runs. That is after the pages have been prerendered, and before a
 * server's adapter has noted which files there are. Only the adapter knows the folder that is published.
 */
export function writeWithAdapter(kit: SvelteKit, root: string, write: Write): void {
  const adapter = kit.adapter ?? { name: 'none', adapt() {} }
  const project = { root, base: `${kit.paths.base}/`, cdn: cdnAt(kit.paths.assets, `${kit.appDir}/`) }
  const client = resolve(root, kit.outDir, 'output/client')
  const servedSite = (builder: Builder) => ({
    ...project,
    directory: client,
    files: servedFiles(client, builder),
  })

  async function adaptStatic(builder: Builder) {
    let directory = ''
    function writePrerendered(pages: string) {
      directory = resolve(root, pages)
      return builder.writePrerendered(pages)
    }
    await adapter.adapt({ ...builder, writePrerendered })
    await write({ ...project, directory, files: listFiles(directory) })
    try {
      await write(servedSite(builder), { isQuiet: true })
    } catch (error) {
      // That worker is for `vite preview` alone, which has no fallback page.
      if (!(error instanceof StartError)) throw error
    }
  }

  async function adaptServer(builder: Builder) {
    await write(servedSite(builder))
    await adapter.adapt(builder)
  }

  kit.adapter = { ...adapter, adapt: adapter.name === '@sveltejs/adapter-static' ? adaptStatic : adaptServer }
}

/** SvelteKit's server has a page at its route alone, and not under its file's name. */
function servedFiles(client: string, { prerendered }: Builder): SiteFile[] {
  const routes = new Map([...prerendered.pages].map(([route, { file }]) => [file, urlOfPath(route)]))
  const folders = ['pages', 'dependencies', 'data'].map(name => join(client, '../prerendered', name))
  const rendered = folders.filter(existsSync).flatMap(folder => listFiles(folder))
  const isRedirect = ({ path }: SiteFile) => path.endsWith('.html') && !routes.has(path)
  const served = rendered
    .filter(file => !isRedirect(file))
    .map(file => ({ ...file, url: routes.get(file.path) }))
  return [...listFiles(client), ...served]
}

import { mkdir, mkdtemp, readFile, realpath, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { build, createLogger, type InlineConfig } from 'vite'
import { listFiles } from '../../build/files.js'
import { freshet, type FreshetPluginOptions } from '../../vite-plugin/index.js'
import { entryPoints } from '../support/entry-points.js'

/** A built site: each file's content, by its path. */
export type Built = Map<string, Buffer>
export type Sources = Record<string, string | Uint8Array>

export const alias = Object.entries(entryPoints).map(([name, replacement]) => ({
  find: new RegExp(`^${name}$`),
  replacement,
}))

export async function writeFiles(root: string, sources: Sources): Promise<void> {
  for (const [path, content] of Object.entries(sources)) {
    await mkdir(dirname(join(root, path)), { recursive: true })
    await writeFile(join(root, path), content)
  }
}

export async function readFolder(directory: string): Promise<Built> {
  const built: Built = new Map()
  for (const { path, source } of listFiles(directory)) built.set(path, await readFile(source))
  return built
}

/** Runs `work` in a temporary folder that holds these files. */
export async function inProject<T>(sources: Sources, work: (root: string) => Promise<T>): Promise<T> {
  const root = await realpath(await mkdtemp(join(tmpdir(), 'freshet-app-')))
  try {
    await writeFiles(root, sources)
    return await work(root)
  } finally {
    await rm(root, { recursive: true, force: true, maxRetries: 5 })
  }
}

/** A real Vite build with the plugin, and what it logged. Freshet is taken from its sources. */
export function buildProject(sources: Sources, options?: FreshetPluginOptions, config: InlineConfig = {}) {
  return inProject(sources, async root => {
    const log: string[] = []
    const record = (message: string) => void log.push(message)
    await build({
      root,
      configFile: false,
      logLevel: 'silent',
      customLogger: { ...createLogger('silent'), info: record, warn: record },
      resolve: { alias },
      ...config,
      plugins: [freshet(options), config.plugins],
    })
    return { built: await readFolder(join(root, 'dist')), log: log.join('\n') }
  })
}

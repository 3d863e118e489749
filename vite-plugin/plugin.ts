import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import type { Plugin, PluginOption, ResolvedConfig } from 'vite'
import { baseOfPublicUrl, cdnAt, withSlashBeforeWorker } from '../build/base.js'
import { StartError } from '../build/check-start.js'
import { bundleForDevelopment, devPrelude } from '../build/development.js'
import { findEntry, WORKER_PATHS } from '../build/entry.js'
import { isOlderThan, listFiles, type SiteFile } from '../build/files.js'
import { checkBuildOptions, filenameOf, type BuildOptions } from '../build/options.js'
import { QUIET } from '../build/report.js'
import { writeWorker, type Site } from '../build/write-worker.js'
import * as rules from '../common/options.js'
import { bundleWithVite, editable } from './bundle-worker.js'
import { DEV_CLIENT_ID, devClient, serveWorker } from './dev-server.js'
import { adviceFor, lateFrameworkOf } from './frameworks.js'
import { svelteKitOf, writeWithAdapter } from './sveltekit.js'

export interface FreshetPluginOptions extends BuildOptions {
  /**
   * Makes the Vite plugins that the worker's own build needs. The app's plugins take no part in it.
   * @example freshet({ plugins: () => [tsconfigPaths()] })
   */
  plugins?: () => PluginOption[]
}

/**
 * Builds the app's service worker, gives it the files to precache, and serves it in development.
 * @example export default defineConfig({ plugins: [freshet()] })
 */
export function freshet(options: FreshetPluginOptions = {}): Plugin {
  checkBuildOptions('freshet', options, { plugins: rules.aFunction })
  const worker = { filename: filenameOf(options), plugins: options.plugins }
  /** What this build wrote, by output folder. */
  const written = new Map<string, Set<string>>()
  /** When it began. */
  let startedAt = 0
  /** That of the client's environment, once that is being built. A shared plugin is also given the server's. */
  let config: ResolvedConfig

  function bundleAlone(prelude?: string) {
    checkWorkerExists(config, options)
    return bundleForDevelopment(config, options, bundleWithVite(config, { ...worker, prelude }))
  }

  function write(site: Site, { isQuiet = false } = {}) {
    // SvelteKit builds with a relative base, whatever the app's is.
    const bundle = bundleWithVite(config, { ...worker, base: svelteKitOf(config) && site.base })
    return writeWorker(site, options, bundle, isQuiet ? QUIET : config.logger)
  }

  async function writeInto(directory: string, bundled: Set<string>) {
    checkWorkerExists(config, options)
    const { root, base, publicDir, build, logger } = config
    // Without `emptyOutDir`, the assets of earlier builds are still there.
    const isLeftover = (file: SiteFile) =>
      file.path.startsWith(`${build.assetsDir}/`) &&
      !bundled.has(file.path) &&
      !existsSync(join(publicDir, file.path)) &&
      isOlderThan(file, startedAt)
    const files = listFiles(directory).filter(file => !isLeftover(file))
    const framework = lateFrameworkOf(config)
    try {
      await write(
        { root, directory, files, base: baseOfPublicUrl(base), cdn: cdnAt(base) },
        { isQuiet: !!framework },
      )
    } catch (error) {
      // What finishes the job writes the worker, or fails.
      if (framework && error instanceof StartError) return
      if (!build.watch) throw error
      logger.error((error as Error).message)
    }
  }

  return {
    name: 'freshet',
    applyToEnvironment: ({ config }) => config.consumer === 'client',
    configResolved(resolved) {
      config = resolved
      const framework = lateFrameworkOf(resolved)
      if (framework?.hasOwnOutput) throw new Error(adviceFor(framework))
      const kit = resolved.command === 'build' && svelteKitOf(resolved)
      if (kit) writeWithAdapter(kit, resolved.root, write)
    },
    transform: {
      order: 'pre',
      handler(code) {
        const lacksSlash = !String(config.env.BASE_URL).endsWith('/')
        const changed = lacksSlash && withSlashBeforeWorker(code, worker.filename)
        return changed ? { code: changed, map: null } : undefined
      },
    },

    configureServer: server => serveWorker(server, worker.filename, () => bundleAlone(devPrelude)),
    resolveId: id => (id === DEV_CLIENT_ID ? id : undefined),
    load: id => (id === DEV_CLIENT_ID ? devClient : undefined),
    transformIndexHtml: (_, { server }) =>
      server && [{ tag: 'script', attrs: { type: 'module', src: config.base + DEV_CLIENT_ID.slice(1) } }],

    async buildStart() {
      if (this.environment.mode !== 'build') return
      config = this.environment.config
      startedAt = Date.now()
      const framework = lateFrameworkOf(config)
      if (framework) config.logger.warn(adviceFor(framework))
      if (!config.build.watch) return
      for (const path of await sourcesToWatch(config, options, bundleAlone)) this.addWatchFile(path)
    },
    writeBundle({ dir = config.build.outDir }, output) {
      if (svelteKitOf(config)) return
      const directory = resolve(config.root, dir)
      written.set(directory, new Set([...(written.get(directory) ?? []), ...Object.keys(output)]))
    },
    // Last, and from the disk: other plugins change and add files after the bundle is made.
    closeBundle: {
      order: 'post',
      sequential: true,
      async handler() {
        const outputs = [...written]
        written.clear()
        for (const [directory, bundled] of outputs) await writeInto(directory, bundled)
      },
    },
  }
}

/** A framework's site gets the default worker. In a plain app, a missing one is more likely to be misplaced. */
function checkWorkerExists(config: ResolvedConfig, options: BuildOptions): void {
  if (findEntry(config.root, options) ?? svelteKitOf(config) ?? lateFrameworkOf(config)) return
  throw new Error(
    `freshet: there is no ${WORKER_PATHS.join(' or ')} in ${config.root}. Create the worker, or name it in freshet({ worker })`,
  )
}

async function sourcesToWatch(
  { root }: ResolvedConfig,
  options: BuildOptions,
  bundle: () => Promise<{ sources: string[] }>,
): Promise<string[]> {
  try {
    return editable((await bundle()).sources)
  } catch (error) {
    // The worker's own build reports it. A change to the file that failed may be the cure.
    const { id, errors = [] } = error as { id?: string; errors?: { id?: string }[] }
    const entries = [options.worker ?? WORKER_PATHS].flat().map(path => resolve(root, path))
    return [...entries, id, ...errors.map(({ id }) => id)]
      .filter(path => path !== undefined)
      .filter(existsSync)
  }
}

import { existsSync } from 'node:fs'
import { writeFile } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import type { Plugin, PluginOption, ResolvedConfig } from 'vite'
import * as rules from '../common/options.js'
import { bundleWorker, type WorkerBuild } from './bundle-worker.js'
import { DEV_CLIENT_ID, devClient, devPrelude, serveWorker } from './dev-server.js'
import { describeFiles, listFiles, manifestRules, type ManifestOptions } from './manifest.js'
import { report } from './report.js'

export interface FreshetPluginOptions extends ManifestOptions {
  /**
   * The worker's source, from Vite's root. By default `src/sw.ts`, `src/sw.js`, `sw.ts` or `sw.js`.
   * @example freshet({ worker: 'src/service-worker.ts' })
   */
  worker?: string
  /**
   * The built worker's name, directly under `base`. `'sw.js'` by default.
   * @example freshet({ filename: 'service-worker.js' })
   */
  filename?: string
  /**
   * Builds, in place of the app's worker, one that removes it and its data from every visitor's browser.
   * @example freshet({ killSwitch: true })
   * @example freshet({ killSwitch: { reloadTabs: true } })
   */
  killSwitch?: boolean | { reloadTabs?: boolean }
  /**
   * Makes the Vite plugins that the worker's own build needs. The app's plugins take no part in it.
   * @example freshet({ plugins: () => [tsconfigPaths()] })
   */
  plugins?: () => PluginOption[]
}

const DEFAULT_WORKERS = ['src/sw.ts', 'src/sw.js', 'sw.ts', 'sw.js']

/**
 * Builds the app's service worker, gives it the files to precache, and serves it in development.
 * @example export default defineConfig({ plugins: [freshet()] })
 */
export function freshet(options: FreshetPluginOptions = {}): Plugin {
  checkOptions(options)
  const { filename = 'sw.js', killSwitch } = options
  /** What this build wrote, by output folder. */
  const written = new Map<string, Set<string>>()
  let config: ResolvedConfig

  const bundle = (build: Pick<WorkerBuild, 'files' | 'isServed' | 'banner'>) =>
    bundleWorker(config, {
      ...build,
      filename,
      entry: findEntry(config, options),
      plugins: options.plugins?.() ?? [],
    })

  async function emit(directory: string, bundled: Set<string>) {
    const { assetsDir } = config.build
    // Without `emptyOutDir`, the assets of earlier builds are still there.
    const isLeftover = (path: string) =>
      path.startsWith(`${assetsDir}/`) && !bundled.has(path) && !existsSync(join(config.publicDir, path))
    const paths = (await listFiles(directory)).filter(path => path !== filename && !isLeftover(path))
    const manifest = await describeFiles(directory, paths, options)
    // With a `base` on another origin, pages are still served from the worker's.
    const assetBase = /^(https?:)?\/\//.test(config.base) ? config.base : ''
    const files = manifest.files.map(file =>
      /\.html(#|$)/.test(file.url) ? file : { ...file, url: assetBase + file.url },
    )

    const { outputs } = await bundle({ files })
    for (const { fileName, content } of outputs) await writeFile(join(directory, fileName), content)
    const script = String(outputs[0]!.content)
    // The list stays in the script only if the worker calls `precache`.
    const marks = files.map(({ url, hash }) => hash ?? url.split('#')[1]!)
    if (killSwitch)
      config.logger.warn(`freshet: ${filename} is the kill switch. It removes the worker and its data`)
    else if (marks.every(mark => script.includes(mark))) report(config.logger, filename, manifest)
    else config.logger.info(`freshet: ${filename} precaches nothing, as it does not call precache()`)
  }

  return {
    name: 'freshet',
    applyToEnvironment: ({ config }) => config.consumer === 'client',
    configResolved(resolved) {
      config = resolved
    },

    configureServer: server =>
      serveWorker(server, filename, () => bundle({ files: [], isServed: true, banner: devPrelude })),
    resolveId: id => (id === DEV_CLIENT_ID ? id : undefined),
    load: id => (id === DEV_CLIENT_ID ? devClient : undefined),
    transformIndexHtml: (_, { server }) =>
      server && [{ tag: 'script', attrs: { type: 'module', src: config.base + DEV_CLIENT_ID.slice(1) } }],

    writeBundle({ dir = config.build.outDir }, output) {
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
        for (const [directory, bundled] of outputs) await emit(directory, bundled)
      },
    },
  }
}

function findEntry(
  { root }: ResolvedConfig,
  { worker, killSwitch }: FreshetPluginOptions,
): WorkerBuild['entry'] {
  if (killSwitch) {
    const argument = killSwitch === true ? '' : JSON.stringify(killSwitch)
    return { source: `import { killSwitch } from 'freshet-cache/sw'\nkillSwitch(${argument})` }
  }
  const candidates = worker ? [worker] : DEFAULT_WORKERS
  const path = candidates.map(name => resolve(root, name)).find(existsSync)
  if (path) return { path }
  throw new Error(
    `freshet: there is no ${candidates.join(' or ')} in ${root}. Create the worker, or name it in freshet({ worker })`,
  )
}

function checkOptions(options: FreshetPluginOptions): void {
  rules.checkOptions('freshet', options, {
    ...manifestRules,
    worker: rules.aString,
    // A worker in a folder could not control the pages above it.
    filename: [
      'a file name with no folder, such as "sw.js"',
      value => typeof value === 'string' && /^[\w.-]+\.js$/.test(value),
    ],
    killSwitch: ['true, false or an object', value => rules.aBoolean[1](value) || rules.anObject[1](value)],
    plugins: rules.aFunction,
  })
  if (typeof options.killSwitch === 'object')
    rules.checkOptions('freshet: killSwitch', options.killSwitch, { reloadTabs: rules.aBoolean })
}

import type { Plugin, PluginOption, ResolvedConfig } from 'vite'
import type { PrecacheFile } from '../common/precache-file.js'

export interface WorkerBuild {
  /** The worker's source file, or its source. */
  entry: { path: string } | { source: string }
  filename: string
  files: PrecacheFile[]
  plugins: PluginOption[]
  /** Whether the build is for the dev server. */
  isServed?: boolean
  /** Runs before the worker's own code. */
  banner?: string
}

export interface BundledWorker {
  /** The script first, then its source map if it has one. */
  outputs: { fileName: string; content: string | Uint8Array }[]
  /** The paths of the modules that it was made from. */
  sources: string[]
}

/** Builds the worker to one classic script, with the app's aliases, constants and environment. */
export async function bundleWorker(config: ResolvedConfig, worker: WorkerBuild): Promise<BundledWorker> {
  // Imported late, so that `buildManifest` works where Vite is not installed.
  const { build, normalizePath } = await import('vite')
  const { entry, filename, files, isServed, banner = '' } = worker
  const path = normalizePath('path' in entry ? entry.path : `${config.root}/freshet-worker.js`)
  const inline: Plugin | false = 'source' in entry && {
    name: 'freshet:inline-entry',
    enforce: 'pre',
    resolveId: id => (normalizePath(id) === path ? path : undefined),
    load: id => (id === path ? entry.source : undefined),
  }
  const { alias, dedupe, extensions, preserveSymlinks, tsconfigPaths } = config.resolve
  const { root, base, mode, envDir, envPrefix } = config
  const result = await build({
    root,
    base,
    mode,
    envDir,
    envPrefix,
    configFile: false,
    publicDir: false,
    logLevel: config.logLevel === 'silent' ? 'silent' : 'warn',
    resolve: { alias, dedupe, extensions, preserveSymlinks, ...(tsconfigPaths && { tsconfigPaths }) },
    plugins: [inline, worker.plugins],
    define: {
      // A library build leaves this to a later bundler, and there is none.
      'process.env.NODE_ENV': JSON.stringify(config.isProduction ? 'production' : 'development'),
      ...config.define,
      'globalThis.__FRESHET_FILES__': JSON.stringify(files),
    },
    build: {
      write: false,
      target: 'es2022',
      minify: !isServed && config.build.minify,
      sourcemap: isServed ? 'inline' : config.build.sourcemap,
      lib: { entry: path, formats: ['iife'], name: 'freshetWorker', fileName: () => filename },
      rollupOptions: { output: { banner } },
    },
  })
  const output = [result].flat().flatMap(bundle => ('output' in bundle ? bundle.output : []))
  return {
    outputs: output.map(item => ({
      fileName: item.fileName,
      content: item.type === 'chunk' ? item.code : item.source,
    })),
    sources: output.flatMap(item => (item.type === 'chunk' ? item.moduleIds : [])),
  }
}

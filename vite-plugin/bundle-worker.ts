import type { Plugin, PluginOption, ResolvedConfig } from 'vite'
import type { Bundle } from '../build/write-worker.js'

export interface WorkerBuild {
  filename: string
  plugins: (() => PluginOption[]) | undefined
  /** The value of `import.meta.env.BASE_URL`, if it is not the app's. */
  base?: string
  /** For the dev server. It runs before the worker's own code. */
  prelude?: string
}

const OWN_URL = 'self.location.href'

/** For Rollup, which would find a classic script's URL by `document`. Rolldown takes a constant instead. */
const ownUrl = {
  name: 'freshet:own-url',
  resolveImportMeta: (property: string | null) => (property === 'url' ? OWN_URL : null),
}

/** Bundles as the app's pages are: with their aliases, constants, environment and assets' names. */
export function bundleWithVite(config: ResolvedConfig, worker: WorkerBuild): Bundle {
  return async (entry, define) => {
    // Imported late, so that `buildManifest` works where Vite is not installed.
    const vite = await import('vite')
    const { build, normalizePath } = vite
    const { filename, prelude, base = config.base } = worker
    const path = normalizePath('path' in entry ? entry.path : `${config.root}/freshet-worker.js`)
    const inline: Plugin | false = 'source' in entry && {
      name: 'freshet:inline-entry',
      enforce: 'pre',
      resolveId: id => (normalizePath(id) === path ? path : undefined),
      load: id => (id === path ? entry.source : undefined),
    }
    const { alias, dedupe, extensions, preserveSymlinks, tsconfigPaths } = config.resolve
    const { root, mode, envDir, envPrefix } = config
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
      plugins: [inline, ownUrl, worker.plugins?.()],
      define: {
        'process.env.NODE_ENV': JSON.stringify(config.isProduction ? 'production' : 'development'),
        ...('rolldownVersion' in vite && { 'import.meta.url': OWN_URL }),
        ...config.define,
        ...define,
      },
      // Vite would find a relative base by `document`, which a worker does not have.
      experimental: {
        renderBuiltUrl: name =>
          base === './' ? { runtime: `new URL(${JSON.stringify(name)}, location.href).href` } : undefined,
      },
      build: {
        write: false,
        target: 'es2022',
        minify: !prelude && config.build.minify,
        sourcemap: prelude ? 'inline' : config.build.sourcemap,
        assetsDir: config.build.assetsDir,
        // A route's `fallback` must be a precached URL.
        assetsInlineLimit: 0,
        // Split off, a style sheet would be added to a `document`.
        cssCodeSplit: false,
        modulePreload: false,
        reportCompressedSize: false,
        rollupOptions: {
          input: path,
          output: { format: 'iife', entryFileNames: filename, banner: prelude ?? '' },
        },
      },
    })
    const output = [result].flat().flatMap(bundle => ('output' in bundle ? bundle.output : []))
    const script = output.find(item => item.type === 'chunk')!
    const others = output.flatMap(item =>
      item.type === 'asset' ? [{ fileName: item.fileName, content: item.source }] : [],
    )
    return { script: script.code, others, sources: script.moduleIds }
  }
}

/** Those of a bundle's sources that the app's author edits. */
export const editable = (sources: string[]): string[] => sources.filter(id => !/^\0|node_modules/.test(id))

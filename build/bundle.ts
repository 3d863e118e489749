import { existsSync, readFileSync } from 'node:fs'
import { dirname, join, relative, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { parseEnv } from 'node:util'
import type { Loader, Plugin } from 'esbuild'
import type { Bundle } from './write-worker.js'

export interface BundleOptions {
  root: string
  base: string
  filename: string
  /** For the dev server. It runs before the worker's own code. */
  prelude?: string
}

/** The prefixes by which frameworks mark a variable as fit for the browser. */
const PUBLIC_VARIABLE = /^(VITE|PUBLIC|NEXT_PUBLIC|NUXT_PUBLIC)_\w+$/
const ASSETS = ['.png', '.jpg', '.jpeg', '.gif', '.webp', '.avif', '.svg', '.ico', '.woff', '.woff2', '.wasm']

/** Under `npx`, the project need not have Freshet installed. The command's own copy then serves. */
const ownCopyAsLastResort: Plugin = {
  name: 'freshet-own-copy',
  setup(build) {
    const ownFolder = dirname(fileURLToPath(import.meta.url))
    build.onResolve({ filter: /^freshet-cache(\/sw)?$/ }, async ({ path, kind, resolveDir, pluginData }) => {
      if (pluginData) return
      const from = (folder: string) => build.resolve(path, { kind, resolveDir: folder, pluginData: true })
      const found = await from(resolveDir)
      return found.errors.length ? from(ownFolder) : found
    })
  },
}

/** Bundles with esbuild, which reads the project's `tsconfig.json` for its aliases. */
export function bundleWithEsbuild({ root, base, filename, prelude }: BundleOptions): Bundle {
  return async (entry, define) => {
    // Imported late, as it starts a process.
    const { build } = await import('esbuild')
    const outdir = join(root, 'freshet-output')
    const { outputFiles, metafile } = await build({
      ...('path' in entry
        ? { entryPoints: [entry.path] }
        : { stdin: { contents: entry.source, resolveDir: root } }),
      absWorkingDir: root,
      outfile: join(outdir, filename),
      write: false,
      metafile: true,
      bundle: true,
      format: 'iife',
      target: 'es2022',
      minify: !prelude,
      sourcemap: !!prelude && 'inline',
      banner: { js: prelude ?? '' },
      loader: Object.fromEntries(ASSETS.map((extension): [string, Loader] => [extension, 'file'])),
      define: {
        'import.meta.url': 'self.location.href',
        ...environment(root, base, prelude ? 'development' : 'production'),
        ...define,
      },
      plugins: [ownCopyAsLastResort],
      logLevel: 'silent',
    })
    const outputs = outputFiles.map(file => ({
      fileName: relative(outdir, file.path),
      content: file.contents,
    }))
    const script = outputs.find(({ fileName }) => fileName === filename)!
    return {
      script: new TextDecoder().decode(script.content),
      others: outputs.filter(output => output !== script),
      sources: Object.keys(metafile.inputs)
        .map(path => resolve(root, path))
        .filter(existsSync),
    }
  }
}

/** As in a page, `process.env` and `import.meta.env` have the public variables. Only those that it names are built in. */
function environment(root: string, base: string, mode: string): Record<string, string> {
  const paths = ['.env', '.env.local', `.env.${mode}`, `.env.${mode}.local`].map(name => join(root, name))
  const fromFiles = paths
    .filter(existsSync)
    .flatMap(path => Object.entries(parseEnv(new TextDecoder().decode(readFileSync(path)))))
  const all: [string, unknown][] = [...fromFiles, ...Object.entries(process.env)]
  const variables = all.filter(([name]) => PUBLIC_VARIABLE.test(name))
  const isProduction = mode === 'production'
  const values: Record<string, unknown> = {
    'process.env': {},
    'process.env.NODE_ENV': mode,
    'import.meta.env': { BASE_URL: base, MODE: mode, PROD: isProduction, DEV: !isProduction, SSR: false },
    ...Object.fromEntries(variables.map(([name, value]) => [`process.env.${name}`, value])),
    ...Object.fromEntries(variables.map(([name, value]) => [`import.meta.env.${name}`, value])),
  }
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, JSON.stringify(value)]))
}

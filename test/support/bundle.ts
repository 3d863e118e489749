import { build } from 'esbuild'
import { entryPoints, projectRoot } from './entry-points.js'

const bundles = new Map<string, Promise<string>>()

/** Turns a module's source into one classic script, with Freshet taken from its sources. */
export function bundle(source: string): Promise<string> {
  const script = bundles.get(source) ?? compile(source)
  bundles.set(source, script)
  return script
}

async function compile(contents: string) {
  const { outputFiles } = await build({
    stdin: { contents, loader: 'ts', resolveDir: projectRoot },
    alias: entryPoints,
    define: { 'process.env.NODE_ENV': '"production"' },
    bundle: true,
    // Names stay, for stack traces.
    minifyWhitespace: true,
    format: 'iife',
    target: 'es2022',
    write: false,
    logLevel: 'silent',
  })
  return outputFiles.map(file => file.text).join('\n')
}

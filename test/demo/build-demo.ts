import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import * as esbuild from 'esbuild'
import { build, mergeConfig, type UserConfig } from 'vite'
import { entryPoints, projectRoot } from '../support/entry-points.js'

const root = join(projectRoot, 'demo')

async function loadConfig(): Promise<UserConfig> {
  // It must lie where Node can find Vite from it.
  const folder = await mkdtemp(join(projectRoot, 'node_modules/.demo-config-'))
  const outfile = join(folder, 'config.mjs')
  try {
    await esbuild.build({
      entryPoints: [join(root, 'vite.config.ts')],
      alias: entryPoints,
      bundle: true,
      packages: 'external',
      platform: 'node',
      format: 'esm',
      outfile,
    })
    return ((await import(pathToFileURL(outfile).href)) as { default: UserConfig }).default
  } finally {
    await rm(folder, { recursive: true })
  }
}

/** Builds the demo by its own configuration into a new folder, with Freshet taken from its sources. */
export async function buildDemo(): Promise<string> {
  const outDir = await mkdtemp(join(tmpdir(), 'freshet-demo-'))
  const alias = Object.entries(entryPoints).map(([name, replacement]) => ({
    find: new RegExp(`^${name}$`),
    replacement,
  }))
  await build(
    mergeConfig(await loadConfig(), {
      root,
      configFile: false,
      logLevel: 'warn',
      resolve: { alias },
      build: { outDir, emptyOutDir: true },
    }),
  )
  return outDir
}

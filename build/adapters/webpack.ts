import { resolve } from 'node:path'
import type { BuildFailure } from 'esbuild'
import { baseOfPublicUrl, cdnAt } from '../base.js'
import { writeWithEsbuild } from '../build-worker.js'
import { bundleForDevelopment } from '../development.js'
import { isOlderThan, listFiles, type SiteFile } from '../files.js'
import { checkBuildOptions, filenameOf, type BuildOptions } from '../options.js'
import type { Logger } from '../report.js'

// The parts of webpack and Rspack that are used here. They are declared so that neither is a dependency.

interface Compilation {
  errors: Error[]
  assets: object
  outputOptions: { path?: string; publicPath?: unknown }
  fileDependencies: { add(path: string): unknown }
  hooks: {
    processAssets: { tapPromise(options: { name: string; stage: number }, run: () => Promise<void>): void }
  }
  getPath(template: string, data: object): string
  emitAsset(name: string, source: never): void
}

interface Compiler {
  context: string
  watchMode: boolean
  options: { mode?: string }
  webpack: {
    Compilation: { PROCESS_ASSETS_STAGE_REPORT: number }
    sources: { RawSource: new (text: string) => unknown }
  }
  hooks: {
    thisCompilation: { tap(name: string, run: (compilation: Compilation) => void): void }
    afterEmit: {
      tapPromise(
        options: { name: string; stage: number },
        run: (compilation: Compilation) => Promise<void>,
      ): void
    }
  }
  getInfrastructureLogger(name: string): Logger
}

const NAME = 'FreshetPlugin'
/** Other plugins add files too. */
const LAST = 1000

/**
 * Builds the app's service worker for webpack 5 or Rspack, and serves it in development.
 * @example plugins: [new FreshetPlugin()]
 */
export class FreshetPlugin {
  readonly #options: BuildOptions

  constructor(options: BuildOptions = {}) {
    checkBuildOptions(NAME, options)
    this.#options = options
  }

  /** Called by the bundler, with its compiler. */
  apply(bundler: object): void {
    const compiler = bundler as Compiler
    const isServed = () =>
      !!process.env.WEBPACK_SERVE || (compiler.watchMode && compiler.options.mode === 'development')
    let startedAt = 0
    compiler.hooks.thisCompilation.tap(NAME, compilation => {
      startedAt = Date.now()
      const stage = compiler.webpack.Compilation.PROCESS_ASSETS_STAGE_REPORT
      compilation.hooks.processAssets.tapPromise({ name: NAME, stage }, async () => {
        if (isServed()) await reportingTo(compilation, this.#emitForDevelopment(compiler, compilation))
      })
    })
    compiler.hooks.afterEmit.tapPromise({ name: NAME, stage: LAST }, async compilation => {
      if (isServed() || compilation.errors.length) return
      await reportingTo(compilation, this.#write(compiler, compilation, startedAt))
    })
  }

  async #emitForDevelopment({ context: root, webpack }: Compiler, compilation: Compilation): Promise<void> {
    const project = { root, base: baseOfPublicUrl(publicPathOf(compilation)) }
    const { script, sources } = await bundleForDevelopment(project, this.#options).catch((error: unknown) => {
      for (const path of pathsIn(error, root)) compilation.fileDependencies.add(path)
      throw error
    })
    for (const path of sources) compilation.fileDependencies.add(path)
    compilation.emitAsset(filenameOf(this.#options), new webpack.sources.RawSource(script) as never)
  }

  async #write(compiler: Compiler, compilation: Compilation, startedAt: number): Promise<void> {
    const directory = compilation.getPath(compilation.outputOptions.path!, {})
    const emitted = new Set(Object.keys(compilation.assets).map(name => name.split('?', 1)[0]))
    // Without `output.clean`, the hashed files of earlier builds are still there.
    const isLeftover = (file: SiteFile) =>
      !emitted.has(file.path) && /[\da-f]{8}/.test(file.path) && isOlderThan(file, startedAt)
    const files = listFiles(directory).filter(file => !isLeftover(file))
    const publicPath = publicPathOf(compilation)
    const site = {
      root: compiler.context,
      directory,
      files,
      base: baseOfPublicUrl(publicPath),
      cdn: cdnAt(publicPath),
    }
    await writeWithEsbuild(site, this.#options, compiler.getInfrastructureLogger(NAME))
  }
}

const publicPathOf = ({ outputOptions: { publicPath } }: Compilation) =>
  typeof publicPath === 'string' ? publicPath : 'auto'

/** A rejected hook would end a watcher. */
async function reportingTo(compilation: Compilation, work: Promise<void>): Promise<void> {
  try {
    await work
  } catch (error) {
    compilation.errors.push(error as Error)
  }
}

/** The files in which a bundle has failed. A change to one of them may be the cure. */
function pathsIn(error: unknown, root: string): string[] {
  const { errors = [] } = error as Partial<BuildFailure>
  return errors.flatMap(({ location }) => (location ? [resolve(root, location.file)] : []))
}

import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import * as rules from '../common/options.js'
import { withFinalSlash } from './base.js'
import { bundleWithEsbuild } from './bundle.js'
import { isBuilt } from './entry.js'
import { listFiles } from './files.js'
import type { BuiltManifest } from './manifest.js'
import { checkBuildOptions, filenameOf, type BuildOptions } from './options.js'
import { movePagesUp } from './pages-under-base.js'
import { checkPublishedFolder } from './published-folder.js'
import { addRegistration, baseOf } from './register.js'
import { QUIET, type Logger } from './report.js'
import { writeWorker, type Site } from './write-worker.js'

export interface BuildWorkerOptions extends BuildOptions {
  /**
   * The project's folder. By default the current one.
   * @example { root: 'packages/shop' }
   */
  root?: string
  /**
   * The path that the site is served under. By default it is read from its pages.
   * @example { base: '/app/' }
   */
  base?: string
  /**
   * Adds a script to each page that starts the worker, for a site with no bundler.
   * @example { register: true }
   */
  register?: boolean
}

/** Where a site is served from its project's own folder. */
const PROJECT_FILES = /^(node_modules|\.git|package(-lock)?\.json|pnpm-lock\.yaml|yarn\.lock|sw\.ts)$/

/**
 * Lists a built site, and writes its worker into it. With no source, that is a default worker. It prints what is
 * precached, and rejects if the worker could not start.
 * @example await buildWorker('dist', { exclude: [/^videos\//] })
 */
export async function buildWorker(
  directory: string,
  options: BuildWorkerOptions = {},
): Promise<BuiltManifest> {
  rules.checkValue('buildWorker: the directory', directory, rules.aString)
  checkBuildOptions('buildWorker', options, {
    root: rules.aString,
    base: ['a path that starts with "/"', value => typeof value === 'string' && /^\/(?!\/)/.test(value)],
    register: rules.aBoolean,
  })
  const root = resolve(options.root ?? '.')
  const folder = resolve(root, directory)
  const filename = filenameOf(options)
  checkPublishedFolder(folder)
  checkNothingIsLost(join(folder, filename))

  const list = () => listFiles(folder, existsSync(join(folder, 'package.json')) ? PROJECT_FILES : undefined)
  let files = list()
  const base = options.base ? withFinalSlash(options.base) : baseOf(files)
  if (base && movePagesUp(folder, base, files, console)) files = list()
  const site = { root, directory: folder, base: base ?? './' }
  if (options.register) {
    // No page is changed unless the worker can be built.
    await writeWithEsbuild({ ...site, files }, options, QUIET)
    await addRegistration({ ...site, base, filename }, files, console)
    files = list()
  }
  return writeWithEsbuild({ ...site, files }, options)
}

/** For an adapter, which knows its site. @internal */
export function writeWithEsbuild(
  site: Site,
  options: BuildOptions,
  logger: Logger = console,
): Promise<BuiltManifest> {
  const bundle = bundleWithEsbuild({ root: site.root, base: site.base, filename: filenameOf(options) })
  return writeWorker(site, options, bundle, logger)
}

/** @internal */
export function checkNothingIsLost(workerPath: string): void {
  if (!existsSync(workerPath) || isBuilt(workerPath)) return
  throw new Error(
    `freshet: ${workerPath} was not built by Freshet, and would be replaced. If it is the worker's source, move it to src/sw.js. Otherwise delete it`,
  )
}

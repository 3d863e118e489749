import { mkdirSync, renameSync, rmSync } from 'node:fs'
import { dirname, join } from 'node:path'
import type { SiteFile } from './files.js'
import { frameworkOf } from './frameworks.js'
import type { Logger } from './report.js'

/**
 * Under the base `/app/`, React Router writes prerendered pages to `app/`, but the assets to the top of the folder.
 * No host can serve both as they lie, so this moves the pages up. It says whether it has.
 */
export function movePagesUp(directory: string, base: string, files: SiteFile[], logger: Logger): boolean {
  const folder = base.slice(1)
  const inside = files.filter(({ path }) => path.startsWith(folder))
  const outside = files.filter(({ path }) => !path.startsWith(folder))
  if (!frameworkOf(outside).hasPagesUnderBase) return false
  const staying = new Set(outside.map(({ path }) => path))
  const moves = inside.map(({ path, source }) => ({ source, path: path.slice(folder.length) }))
  const hasPages = moves.some(({ path }) => path.endsWith('index.html'))
  // Then they have been moved before, and this folder is a route's.
  const wouldReplace = moves.some(({ path }) => staying.has(path))
  if (!hasPages || wouldReplace) return false

  // A file may take the place of one that lies higher.
  moves.sort((one, other) => one.path.length - other.path.length)
  for (const { source, path } of moves) {
    mkdirSync(dirname(join(directory, path)), { recursive: true })
    renameSync(source, join(directory, path))
  }
  const isEmpty = !moves.some(({ path }) => path.startsWith(folder))
  if (isEmpty) rmSync(join(directory, folder), { recursive: true })
  logger.info(
    `freshet: moved the pages in ${folder} up beside the assets, for the site to be served at ${base}`,
  )
  return true
}

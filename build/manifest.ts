import { statSync } from 'node:fs'
import * as rules from '../common/options.js'
import type { PrecacheFile } from '../common/precache-file.js'
import { hashFile, listFiles, type SiteFile } from './files.js'

/** Each `RegExp` is tried on a file's path inside the folder, such as `assets/index-3f2a.js`. */
export interface ManifestOptions {
  /**
   * Only files that match one of these are listed. By default all are, but for source maps, `.gz` and `.br`
   * copies, hidden files, and hosts' own files such as `_redirects` and `404.html`.
   * @example { include: [/\.(html|js|css)$/] }
   */
  include?: RegExp[]
  /**
   * Files to leave out.
   * @example { exclude: [/^videos\//] }
   */
  exclude?: RegExp[]
  /**
   * Larger files are left out, and reported. 2 MiB by default.
   * @example { maxFileBytes: 10 * 2 ** 20 }
   */
  maxFileBytes?: number
  /**
   * Files that the server or a CDN rewrites. They are listed without a hash, and so are not checked.
   * @example { unchecked: [/\.html$/] }
   */
  unchecked?: RegExp[]
}

export interface BuiltManifest {
  /** For `precache({ files })`. The URLs are relative, for a worker that is served from the same folder. */
  files: PrecacheFile[]
  /** The files that `maxFileBytes` left out. */
  tooLarge: { path: string; bytes: number }[]
}

const patterns = rules.aListOf(['a RegExp', value => value instanceof RegExp])

/** @internal */
export const manifestRules: Record<keyof ManifestOptions, rules.Rule> = {
  include: patterns,
  exclude: patterns,
  maxFileBytes: rules.aLimit,
  unchecked: patterns,
}

/** Hosts do not serve these as they are, and one file that fails would fail every install. */
const NOT_SERVED = [
  /\.(map|gz|br|zst)$/,
  /(^|\/)\./,
  /^(_headers|_redirects|_routes\.json|_worker\.js(\/.*)?|CNAME|web\.config|staticwebapp\.config\.json|404\.html)$/,
]

/**
 * Lists a built app's files with their hashes, for any bundler.
 * @example const { files } = await buildManifest('dist', { exclude: [/^sw\.js$/] })
 */
export async function buildManifest(
  directory: string,
  options: ManifestOptions = {},
): Promise<BuiltManifest> {
  rules.checkValue('buildManifest: the directory', directory, rules.aString)
  rules.checkOptions('buildManifest', options, manifestRules)
  return describeFiles(listFiles(directory), options)
}

/** The browser escapes the rest as it does in the page's own references. A colon could pass for a scheme. @internal */
export const urlOfPath = (path: string): string =>
  path.replace(/[%?#\\]/g, encodeURIComponent).replace(/^[^/]*:/, './$&')

const matches = (path: string, patterns: RegExp[]) => patterns.some(pattern => path.search(pattern) >= 0)

/** @internal */
export const isListed = (path: string, { include, exclude = [] }: ManifestOptions): boolean =>
  !matches(path, exclude) && (include ? matches(path, include) : !matches(path, NOT_SERVED))

/** @internal */
export function describeFiles(siteFiles: SiteFile[], options: ManifestOptions): BuiltManifest {
  const { maxFileBytes = 2 * 2 ** 20, unchecked = [] } = options
  const manifest: BuiltManifest = { files: [], tooLarge: [] }
  for (const { path, source, url = urlOfPath(path) } of siteFiles) {
    if (!isListed(path, options)) continue
    const { size: bytes } = statSync(source)
    if (bytes > maxFileBytes) {
      manifest.tooLarge.push({ path, bytes })
      continue
    }
    const hash = hashFile(source)
    // The fragment never reaches the server. It makes a change to the file a change to the list.
    manifest.files.push(
      matches(path, unchecked) ? { url: `${url}#${hash.slice(0, 12)}`, bytes } : { url, hash, bytes },
    )
  }
  return manifest
}

import {
  ANY_SEGMENTS,
  escapePathname,
  OPTIONAL_SLASH,
  staticPattern,
  type StaticPattern,
} from '../routing/static-pattern.js'
import { normalPath } from './urls.js'
import type { Versions } from './versions.js'

/** A root with more names than this gets one pattern for all that is in it. */
const MAX_NAMES = 50

/** A page may escape any letter of a file's name. A version that is yet to come has scripts and styles of its own. */
const UNFORESEEN = ['/*%*', '/*.js', '/*.mjs', '/*.css']

/** Patterns for every read that these files, or those of a stored version, may answer. */
export async function patternsForFiles(ownUrls: string[], versions: Versions): Promise<StaticPattern[]> {
  const stored = (await versions.readAll()).flatMap(({ record }) => record?.urls ?? [])
  return [...namesByRoot([...ownUrls, ...stored])].flatMap(([root, names]) => {
    const { origin, pathname } = new URL(root)
    const folder = escapePathname(pathname.slice(0, -1))
    if (names.size > MAX_NAMES)
      return [...UNFORESEEN, folder + ANY_SEGMENTS].map(path => staticPattern(origin, path))
    const named = [...names].map(name => `${folder}/${escapePathname(name)}{.html}?${ANY_SEGMENTS}`)
    return [...UNFORESEEN, folder + OPTIONAL_SLASH, ...named].map(path => staticPattern(origin, path))
  })
}

/** The files and folders at the top of the scope, or of an origin. A page can be asked for without its `.html`. */
function namesByRoot(urls: string[]): Map<string, Set<string>> {
  const scope = normalPath(new URL('.', self.registration.scope))
  const byRoot = new Map<string, Set<string>>()
  for (const path of urls.map(normalPath)) {
    const root = path.startsWith(scope) ? scope : new URL('/', path).href
    const [name] = path.slice(root.length).split('/')
    const names = byRoot.get(root) ?? new Set()
    names.add((name || 'index').replace(/\.html$/, ''))
    byRoot.set(root, names)
  }
  return byRoot
}

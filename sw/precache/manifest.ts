import { withoutFragment } from '../../common/http.js'
import type { PrecacheFile } from '../../common/precache-file.js'

const INDEX = 'index.html'

const isPage = (url: string): boolean => /\.html?$/.test(url)

/** `'js'` for `/a/b.js?c`, and `undefined` for `/a/b`. */
export const extensionOf = (url: string): string | undefined =>
  /\.([a-z]\w*)$/i.exec(new URL(url).pathname)?.[1]?.toLowerCase()

const folderOf = (url: string) => url.slice(0, url.lastIndexOf('/') + 1)

/** The files of one version of the app, by absolute URL. */
export class Manifest {
  readonly files = new Map<string, PrecacheFile>()
  /** The same for the same files. */
  readonly version: string
  readonly hasPages: boolean
  readonly #folders: Set<string>
  readonly #ignoreParams: (string | RegExp)[]

  /** Of two files with one URL, the later counts. */
  constructor(files: PrecacheFile[], base: string, ignoreParams: (string | RegExp)[]) {
    this.#ignoreParams = ignoreParams
    for (const file of files) {
      const url = withoutFragment(new URL(file.url, base).href)
      this.files.set(url, { ...file, url })
    }
    const lines = files.map(({ url, hash }) => `${url} ${hash}`)
    this.version = fingerprint(lines.sort().join())
    this.hasPages = [...this.files.keys()].some(isPage)
    this.#folders = new Set(Array.from(this.files.keys(), folderOf))
  }

  /** The URL of the file that a request is for: its own, less a query that has only ignored parameters. */
  fileUrlOf(url: URL): string {
    if (!url.search || this.files.has(url.href)) return url.href
    const names = [...url.searchParams.keys()]
    return names.every(name => this.#isIgnored(name)) ? url.origin + url.pathname : url.href
  }

  /** The file that a static server answers a navigation with. Such a server pays no heed to the query. */
  pageAt(url: URL): string | undefined {
    const path = url.origin + url.pathname
    const withExtension = path.endsWith('/') ? path + INDEX : `${path}.html`
    return [url.href, path, withExtension].find(name => this.files.has(name))
  }

  /** The URL with a final slash, where it names the folder of an index page without one. */
  folderAt(url: URL): string | undefined {
    const folder = `${url.origin}${url.pathname}/`
    return this.files.has(folder + INDEX) ? folder : undefined
  }

  /** Whether this looks like a file of another version. */
  resembles(url: string): boolean {
    return !!extensionOf(url) && this.#folders.has(folderOf(url))
  }

  #isIgnored(name: string): boolean {
    return this.#ignoreParams.some(ignored => {
      return typeof ignored === 'string' ? ignored === name : name.search(ignored) >= 0
    })
  }
}

/** Two 32-bit multiplicative hashes. `crypto.subtle` is asynchronous, and static routes need the name at once. */
function fingerprint(text: string): string {
  let low = 0x811c9dc5
  let high = 0x9e3779b9
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at)
    low = Math.imul(low ^ code, 0x01000193)
    high = Math.imul(high ^ code, 0x5bd1e995)
    high ^= high >>> 15
  }
  return [low, high].map(half => (half >>> 0).toString(16).padStart(8, '0')).join('')
}

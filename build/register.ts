import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { bundleWithEsbuild } from './bundle.js'
import { BUILT_MARK, isBuilt } from './entry.js'
import { writeServedFile, type SiteFile } from './files.js'
import type { Logger } from './report.js'

const SCRIPT = 'freshet.js'
const OWN_TAG = /<script defer src="[^"]*" data-freshet><\/script>/g
/** Comments and elements in which no script runs are matched too, so that what is inside them is passed over. */
const PLACES =
  /<!--.*?-->|<(title|template|noscript|textarea|svg)\b.*?<\/\1>|(<script\b|<\/head\s*>|<body\b|$)/gis
const IS_DOCUMENT = /<(!doctype|html|head|body|meta)[\s>]|^\W*title>/i
const HAS_BASE = /<base\s[^>]*href/i

export interface Registration {
  root: string
  directory: string
  /** Where it is not known, each page names the script by a relative URL. */
  base: string | undefined
  filename: string
}

/** Has each page of a site start the worker, and offers the page's client as the global `freshet`. */
export async function addRegistration(site: Registration, files: SiteFile[], logger: Logger): Promise<void> {
  const { root, directory, base, filename } = site
  const path = join(directory, SCRIPT)
  if (existsSync(path) && !isBuilt(path)) {
    throw new Error(
      `freshet: ${path} is the site's own, and the registration script would replace it. Rename it`,
    )
  }
  const source = `import { createClient } from 'freshet-cache'
    self.freshet = createClient({ workerUrl: new URL(${JSON.stringify(filename)}, document.currentScript.src) })`
  const { script } = await bundleWithEsbuild({ root, base: base ?? './', filename: SCRIPT })({ source }, {})
  await writeServedFile(path, script.trimEnd() + BUILT_MARK)

  for (const page of files.filter(file => /\.html?$/i.test(file.path))) {
    // Each byte stays as it is, in any encoding that extends ASCII.
    const html = readFileSync(page.source, 'latin1')
    if (html.includes('\0')) {
      logger.warn(`freshet: ${page.path} is in UTF-16, and was left without the script`)
      continue
    }
    // Any other may be a part that a script inserts, or a token that a service reads.
    const isPage = IS_DOCUMENT.test(html) || /(^|\/)index\.html$/.test(page.path)
    if (!isPage) continue
    const depth = HAS_BASE.test(html) ? 0 : page.path.split('/').length - 1
    const toSite = base ?? '../'.repeat(depth)
    const changed = withTag(html, `<script defer src="${escapeUrl(toSite)}${SCRIPT}" data-freshet></script>`)
    if (changed !== html) await writeServedFile(page.source, Buffer.from(changed, 'latin1'))
  }
}

/** Ahead of the page's own scripts, so that its modules and deferred scripts find the client. */
function withTag(html: string, tag: string): string {
  const bare = html.replace(OWN_TAG, '')
  const { index } = [...bare.matchAll(PLACES)].find(([, , place]) => place !== undefined)!
  return bare.slice(0, index) + tag + bare.slice(index)
}

const escapeUrl = (url: string) => url.replace(/[^!#-%(-;=?-~]/gu, encodeURIComponent)

/** The path that a site is served under, if its home page names its scripts or style sheets from the origin's root. */
export function baseOf(files: SiteFile[]): string | undefined {
  const pages = files.filter(({ path }) => /(^|\/)index\.html$/.test(path))
  const [home] = pages.sort((one, other) => one.path.length - other.path.length)
  const html = home ? readFileSync(home.source, 'utf8').replace(OWN_TAG, '') : ''
  const paths = new Set(files.map(({ path }) => path))
  for (const [, url] of html.matchAll(/\b(?:src|href)=["']?(\/(?!\/)[^"'\s>?#]+\.(?:m?js|css))\b/g)) {
    const ends = [...url!.matchAll(/\//g)].map(({ index }) => index + 1)
    const end = ends.find(at => paths.has(url!.slice(at)))
    if (end) return url!.slice(0, end)
  }
}

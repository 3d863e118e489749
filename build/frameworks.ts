import { readFileSync } from 'node:fs'
import type { SiteFacts } from '../common/site-facts.js'
import type { SiteFile } from './files.js'
import { urlOfPath } from './manifest.js'

/** What a build must know of the framework that wrote a site. */
export interface Framework {
  /** A path that only its sites have. */
  mark: RegExp
  /** What to do if the worker's shell is missing. */
  shellAdvice: string
  /** Whether a lone `index.html` serves every route. */
  mayBeSinglePage?: boolean
  /** Whether it writes pages, but not assets, to a folder with the name of the base. */
  hasPagesUnderBase?: boolean
  facts?: SiteFacts
  /** The files as its router asks for them. */
  revise?(files: SiteFile[]): SiteFile[]
}

const FOR_A_SERVER =
  'For pages that a server renders, drop the shell and add "pages: serverPages()" to createWorker.'
const NUXT_BUILD = /^[^/]+\/builds\/latest\.json$/
const SVELTEKIT_VERSION = /^_app\/version\.json$/

const FRAMEWORKS: Framework[] = [
  {
    mark: /^_next\/static\//,
    shellAdvice: `Next.js has no shell. ${FOR_A_SERVER}`,
    facts: { ignoreParams: ['_rsc'] },
  },
  {
    mark: NUXT_BUILD,
    shellAdvice: `With "nuxt generate", use appShell({ url: '200.html' }). ${FOR_A_SERVER}`,
    revise: withNuxtBuildId,
  },
  {
    mark: /^_app\/immutable\//,
    shellAdvice: `In SvelteKit, give adapter-static a "fallback" page, and name that in appShell({ url }). ${FOR_A_SERVER}`,
    mayBeSinglePage: true,
    facts: { router: 'svelteKit', ignoreParams: ['x-sveltekit-invalidated', 'x-sveltekit-trailing-slash'] },
    // The app asks the server for it, to learn of a deploy.
    revise: files => files.filter(({ path }) => !SVELTEKIT_VERSION.test(path)),
  },
  {
    mark: /(^|\/)entry\.client-[\w-]+\.js$/,
    shellAdvice: `In React Router, set "ssr: false", or prerender "/". ${FOR_A_SERVER}`,
    mayBeSinglePage: true,
    hasPagesUnderBase: true,
    facts: { router: 'reactRouter', ignoreParams: ['_routes'] },
  },
  {
    mark: /^_astro\//,
    shellAdvice: `Astro has no shell. ${FOR_A_SERVER}`,
  },
]

const UNKNOWN: Framework = {
  mark: /^/,
  shellAdvice: `Name the page that serves your routes in appShell({ url }), and see that no option leaves it out. ${FOR_A_SERVER}`,
  mayBeSinglePage: true,
}

export function frameworkOf(files: SiteFile[]): Framework {
  return FRAMEWORKS.find(({ mark }) => files.some(({ path }) => mark.test(path))) ?? UNKNOWN
}

/** The page that serves the routes of a single-page app, if these are the URLs of one. */
export function shellOf({ mayBeSinglePage }: Framework, urls: string[]): string | undefined {
  const pages = urls
    .map(url => url.split('#', 1)[0]!)
    .filter(url => /\.html$/.test(url) && url !== 'offline.html')
  const fallback = pages.find(url => url === '200.html' || url === '__spa-fallback.html')
  return fallback ?? (mayBeSinglePage && pages.join() === 'index.html' ? pages[0] : undefined)
}

/** The id is kept in the URL, and not ignored, so that a page of another build gets no payload of this one. */
function withNuxtBuildId(files: SiteFile[]): SiteFile[] {
  const latest = files.find(({ path }) => NUXT_BUILD.test(path))!
  const { id } = JSON.parse(readFileSync(latest.source, 'utf8')) as { id: string }
  const withId = (file: SiteFile) => ({ ...file, url: `${file.url ?? urlOfPath(file.path)}?_b=${id}` })
  const served = files.filter(file => file !== latest)
  return served.map(file => (/(^|\/)_payload\.json$/.test(file.path) ? withId(file) : file))
}

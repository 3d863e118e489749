import { createHash } from 'node:crypto'
import { bundle } from '../support/bundle.js'
import { isHashed, isLazy, type Sources } from './sources.js'

export interface BuiltFile {
  path: string
  body: string
  /** Differs whenever the body does. The file shows it to the page that loads it. */
  stamp: string
  isLazy: boolean
}

/** One version of the app. Its `/config.json` names it, so a page can tell which one it runs. */
export interface Build {
  name: string
  sources: Sources
  files: Map<string, BuiltFile>
  worker: string
  flaw?: Flaw
}

export type Flaw = 'worker throws' | 'file missing' | 'page has no hash'

/** Freshet, as classic scripts that define `freshet`. */
export interface Libraries {
  page: string
  worker: string
}

export const PAGE = '/index.html'
export const CONFIG = '/config.json'

const START_APP = `
self.config = fetch('${CONFIG}').then(response => response.json())
self.client = freshet.createClient({ workerUrl: '/sw.js', linkTimeoutMs: 30000 })
client.on('updateReady', () => (self.showsPrompt = true))
client.on('installFailed', ({ reason }) => console.warn(reason))`

export async function bundleLibraries(): Promise<Libraries> {
  const asGlobal = (name: string) => bundle(`import * as freshet from '${name}'; self.freshet = freshet`)
  return { page: await asGlobal('freshet-cache'), worker: await asGlobal('freshet-cache/sw') }
}

/** Writes as text what a bundler would make of the sources, which is far quicker than running one. */
export function build(name: string, sources: Sources, libraries: Libraries, flaw?: Flaw): Build {
  const compile = (source: string, content = '') => stampedFile(source, sources.get(source)!, content)
  const lazy = [...sources.keys()].filter(isLazy).map(source => compile(source))
  const chunkPaths = lazy.map(({ path }) => path).filter(path => path.startsWith('/assets/'))
  const scripts = [
    compile('assets/vendor.js', libraries.page),
    compile('lib.js'),
    compile('assets/main.js', `self.chunks = ${JSON.stringify(chunkPaths)}${START_APP}`),
  ]
  const theme = compile('theme.css')
  const tags = scripts.map(({ path }) => `<script src="${path}"></script>`)
  const page = compile('index.html', `<link rel="stylesheet" href="${theme.path}">${tags.join('')}`)
  const config = { path: CONFIG, body: JSON.stringify({ stamp: name }), stamp: name, isLazy: false }

  const listed = [page, config, theme, ...scripts, ...lazy]
  const files = new Map(listed.map(file => [file.path, file]))
  if (flaw === 'file missing') listed.push(stampedFile(`assets/forgotten-in-${name}.js`, 0, ''))
  return { name, sources, files, worker: workerScript(listed, libraries, flaw), flaw }
}

function stampedFile(source: string, revision: number, content: string): BuiltFile {
  const stamp = createHash('sha256').update(`${source} ${revision} ${content}`).digest('hex').slice(0, 8)
  const path = isHashed(source) ? `/${source.replace('.', `-${stamp}.`)}` : `/${source}`
  return { path, body: withStamp(source, content, stamp), stamp, isLazy: isLazy(source) }
}

function withStamp(source: string, content: string, stamp: string): string {
  if (source.endsWith('.html'))
    return `<!doctype html><html data-stamp="${stamp}"><meta charset="utf-8"><title>App</title>${content}<body>`
  if (source.endsWith('.css')) return `:root { --stamp: s${stamp} }`
  if (source.endsWith('.json')) return JSON.stringify({ stamp })
  if (isHashed(source) && isLazy(source)) return `export default '${stamp}'`
  return `document.currentScript.dataset.stamp = '${stamp}';\n${content}`
}

function workerScript(listed: BuiltFile[], libraries: Libraries, flaw?: Flaw): string {
  const files = listed.map(({ path, body }) => {
    if (path === PAGE && flaw === 'page has no hash') return { url: path }
    return { url: path, hash: createHash('sha256').update(body).digest('base64') }
  })
  return `${libraries.worker}
${flaw === 'worker throws' ? "throw new Error('This build is broken')" : ''}
const shell = freshet.appShell({ instant: ['/todos/*'] })
freshet.createWorker({ precache: freshet.precache({ files: ${JSON.stringify(files)}, shell }) }).listen({ exclusive: true })`
}

import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { payloadPathOf } from '../../../common/site-facts.js'
import { cdnAt } from '../../base.js'
import { listFiles, writeServedFile, type SiteFile } from '../../files.js'
import { urlOfPath } from '../../manifest.js'
import type { Site } from '../../write-worker.js'
import type { NextConfig } from './config.js'

interface StaticFile {
  type: string
  id: string
  pathname: string
  filePath: string
}

interface Prerender {
  pathname: string
  fallback?: {
    filePath?: string
    initialStatus?: number
    initialRevalidate?: number | false
    postponedState?: string
  }
}

interface Route {
  sourceRegex: string
  source?: string
  destination?: string
  status?: number
  priority?: boolean
}

/** What Next.js gives an adapter. */
export interface Build {
  projectDir: string
  distDir: string
  buildId: string
  config: NextConfig
  routing: { beforeMiddleware: Route[]; beforeFiles: Route[] }
  outputs: {
    staticFiles: StaticFile[]
    prerenders: Prerender[]
    middleware?: { config: { matchers?: Route[] } }
  }
}

const ERROR_PAGE = /^\/(404|500|_not-found|_global-error)$/

export function exportedSite({ projectDir, config, outputs }: Build): Site {
  const [{ id, filePath }] = outputs.staticFiles as [StaticFile]
  const directory = filePath.slice(0, -id.length)
  return { ...commonTo(projectDir, config), directory, files: listFiles(directory) }
}

/** The static files, and those pages that are the same for every user until the next deploy. */
export async function serverSite(build: Build): Promise<Site> {
  const { projectDir, distDir, config, buildId } = build
  const site = { ...commonTo(projectDir, config), directory: join(projectDir, 'public') }
  const payloads = `static/freshet/${buildId}`
  const pages = fixedPages(build)
  for (const { url, payload } of pages) {
    if (!payload) continue
    // The server sends a payload only for a request with the router's headers. As a static file, any request gets it.
    const id = payloads + payloadPathOf(url)
    const filePath = join(distDir, id)
    await writeServedFile(filePath, readFileSync(payload))
    build.outputs.staticFiles.push({ type: 'STATIC_FILE', id, pathname: `${site.base}_next/${id}`, filePath })
  }
  const files: SiteFile[] = [
    ...(existsSync(site.directory) ? listFiles(site.directory) : []),
    ...listFiles(join(distDir, 'static'), undefined, '_next/static/'),
    ...pages.flatMap(({ files }) => files),
  ]
  const passesMiddleware = ({ path }: SiteFile) =>
    !path.startsWith('_next/') && mayVary(site.base + path, build)
  const nextPayloads = `${site.cdn?.url ?? site.base}_next/${payloads}`
  return {
    ...site,
    files: files.filter(file => file.url ?? !passesMiddleware(file)),
    facts: { router: 'next', nextPayloads },
  }
}

function commonTo(root: string, { basePath = '', assetPrefix }: NextConfig) {
  return { root, base: `${basePath}/`, cdn: cdnAt(assetPrefix, '_next/') }
}

function fixedPages(build: Build): { url: string; payload?: string; files: SiteFile[] }[] {
  const { basePath = '', trailingSlash } = build.config
  const { prerenders, staticFiles } = build.outputs
  const fixed = prerenders.flatMap(({ pathname, fallback }) => {
    const { filePath, initialRevalidate, initialStatus = 200, postponedState } = fallback ?? {}
    const isFixed = filePath && !initialRevalidate && initialStatus === 200 && !postponedState
    return isFixed ? [{ pathname, filePath }] : []
  })
  const built = [...fixed, ...staticFiles.filter(({ id }) => !id.startsWith('static'))]
  return built.flatMap(({ pathname, filePath }) => {
    const route = pathname.slice(basePath.length).replace(/^\/(index)?$/, '')
    const isPage = filePath.endsWith('.html') && !ERROR_PAGE.test(route) && !route.includes('[')
    const url = basePath + route + (trailingSlash || !(basePath + route) ? '/' : '')
    if (!isPage || mayVary(url, build)) return []

    const beside = (extension: string) => [filePath.replace(/\.html$/, extension)].find(existsSync)
    const name = route.slice(1) || 'index'
    const files: SiteFile[] = [{ path: `${name}.html`, source: filePath, url: urlOfPath(url) }]
    // The Pages Router has its data at a URL of its own.
    const data = beside('.json')
    const dataPath = `_next/data/${build.buildId}/${name}.json`
    if (data) files.push({ path: dataPath, source: data, url: urlOfPath(dataPath) })
    return [{ url, payload: beside('.rsc'), files }]
  })
}

/** Whether a proxy, a redirect or a rewrite sees a request first, and so may answer each user in another way. */
function mayVary(pathname: string, { routing, outputs: { middleware } }: Build): boolean {
  const matchers = middleware ? (middleware.config.matchers ?? [{ sourceRegex: '' }]) : []
  const redirects = routing.beforeMiddleware.filter(({ status }) => status)
  return [...matchers, ...redirects, ...routing.beforeFiles].some(({ sourceRegex }) =>
    RegExp(sourceRegex).test(pathname),
  )
}

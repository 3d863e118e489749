import { extname } from 'node:path'
import type { Handler } from '../support/server/reply.js'
import type { Built } from '../vite-plugin/project.js'

const TYPES = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.json': 'application/json',
  '.svg': 'image/svg+xml',
}

/** Serves a folder as GitHub Pages does: a page with or without `.html`, and a folder after a redirect to its slash. */
export const staticHost =
  (built: Built, base: string): Handler =>
  (request, response) => {
    const { pathname, search } = new URL(request.url, 'http://host')
    const name = decodeURIComponent(pathname.slice(base.length))
    const names = pathname.endsWith('/') ? [`${name}index.html`] : [name, `${name}.html`]
    const file = pathname.startsWith(base) && names.find(name => built.has(name))
    const isFolder = `${pathname}/` === base || built.has(`${name}/index.html`)
    if (file) {
      response.writeHead(200, {
        'content-type': TYPES[extname(file)] ?? 'text/plain',
        'cache-control': 'no-cache',
      })
      response.end(built.get(file))
    } else if (isFolder) response.writeHead(301, { location: `${pathname}/${search}` }).end()
    else response.writeHead(404).end('Not found')
  }

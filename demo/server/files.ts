import { readFile } from 'node:fs/promises'
import { extname, join } from 'node:path'
import { notFound, type Reply } from './reply.js'

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
}

/** A file of the built demo. */
export async function serveFile(directory: string, pathname: string): Promise<Reply> {
  const path = pathname === '/' ? '/index.html' : pathname
  const type = TYPES[extname(path)]
  if (!type || !/^(\/[\w-][\w.-]*)+$/.test(path)) return notFound
  const cacheControl = path.startsWith('/assets/') ? 'max-age=31536000, immutable' : 'no-cache'
  return readFile(join(directory, path)).then(
    body => ({ type, cacheControl, body }),
    () => notFound,
  )
}

import { createHash } from 'node:crypto'
import type { IncomingMessage, ServerResponse } from 'node:http'

export interface Reply {
  status?: number
  type: string
  cacheControl: string
  body: string | Buffer
  headers?: Record<string, string>
}

export const json = (value: unknown, cacheControl: string, status = 200): Reply => ({
  status,
  type: 'application/json',
  cacheControl,
  body: JSON.stringify(value),
})

export const notFound = json({ error: 'Not found' }, 'no-store', 404)

const CONTENT_SECURITY_POLICY =
  "default-src 'self'; img-src 'self' blob: data:; object-src 'none'; base-uri 'none'"

export const etagOf = (body: Reply['body']): string =>
  `"${createHash('sha256').update(body).digest('hex').slice(0, 12)}"`

/** Sends a reply, or a 304 if the request's validator matches it. */
export function send(request: IncomingMessage, response: ServerResponse, reply: Reply): void {
  const { status = 200, type, cacheControl, body, headers = {} } = reply
  response.setHeader('cache-control', cacheControl)
  response.setHeaders(new Headers(headers))
  if (status === 200 && cacheControl !== 'no-store') {
    const etag = etagOf(body)
    response.setHeader('etag', etag)
    if (request.headers['if-none-match'] === etag) return void response.writeHead(304).end()
  }
  if (type.startsWith('text/html')) response.setHeader('content-security-policy', CONTENT_SECURITY_POLICY)
  response.writeHead(status, { 'content-type': type, 'content-length': Buffer.byteLength(body) }).end(body)
}

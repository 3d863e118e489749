import { createHash } from 'node:crypto'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib'
import type { Origin } from '../support/server/origin.js'
import type { Resource, Scenario } from './scenario.js'

const CONTENTS = {
  empty: ['text/plain', ''],
  text: ['text/plain; charset=utf-8', 'Fresh water, 水. '.repeat(100)],
  large: ['application/octet-stream', createHash('shake128', { outputLength: 200_000 }).digest()],
  image: ['image/svg+xml', '<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"/>'],
  script: ['text/javascript', 'self.ran = "é" // and nothing else'],
  style: ['text/css', 'body { order: 7 } /* and nothing else */'],
  page: ['text/html; charset=utf-8', '<!doctype html><title>A page</title><p>é'],
}
const ENCODERS = { gzip: gzipSync, br: brotliCompressSync, deflate: deflateSync }
const SLOW_MS = 250

export const integrityOf = ({ content }: Resource) =>
  `sha256-${createHash('sha256').update(CONTENTS[content][1]).digest('base64')}`

/** What the server saw of one request. Header names are as they were sent. */
export interface Seen {
  method: string
  isTarget: boolean
  headers: Record<string, string>
  body: string
}

/** Answers `/r/<route>/<id>/<way>` as the scenario says, and `…/target` where that redirects. */
export class ParityServer {
  readonly #scenarios: Scenario[]
  readonly #otherUrl: string
  readonly #seen = new Map<string, Seen[]>()

  constructor(scenarios: Scenario[], origins: Origin[], other: Origin) {
    this.#scenarios = scenarios
    this.#otherUrl = other.url
    for (const origin of [...origins, other]) {
      origin.on(/^\/r\//, (request, response, { body }) => this.#answer(request, response, String(body)))
    }
  }

  /** The requests that have come for a path since the last call. */
  take(path: string): Seen[] {
    return this.#seen.get(path)?.splice(0) ?? []
  }

  #answer(request: IncomingMessage, response: ServerResponse, body: string) {
    const { method, headers, rawHeaders } = request
    const [, path, id, target] = /^(\/r\/\w+\/(\d+)\/\w+)(\/target)?/.exec(request.url)
    const { resource } = this.#scenarios[Number(id)]
    const { redirect } = resource
    const isPreflight = !!headers['access-control-request-method']
    const pairs = rawHeaders.flatMap((name, index) => (index % 2 ? [] : [[name, rawHeaders[index + 1]]]))
    const seen = { method, isTarget: !!target, headers: Object.fromEntries(pairs), body }
    if (!isPreflight) this.#seen.set(path, [...(this.#seen.get(path) ?? []), seen])

    const host = target && redirect.host !== 'own' ? redirect.host : resource.host
    if (host === 'other') allowCors(request, response)
    if (isPreflight) return response.writeHead(204).end()
    if (!redirect || target) return send(resource, request, response)
    const location = `${redirect.host === 'own' ? '' : this.#otherUrl}${path}/target`
    response.writeHead(redirect.status, { location, 'cache-control': 'no-store' }).end()
  }
}

function allowCors({ headers }: IncomingMessage, response: ServerResponse) {
  response.setHeader('access-control-allow-origin', headers.origin ?? '*')
  response.setHeader('access-control-allow-credentials', 'true')
  response.setHeader('access-control-allow-methods', 'PUT, DELETE, PATCH, OPTIONS')
  response.setHeader('access-control-allow-headers', headers['access-control-request-headers'] ?? '')
  response.setHeader('access-control-expose-headers', 'x-odd, content-range')
}

async function send(resource: Resource, request: IncomingMessage, response: ServerResponse) {
  const { status, headers, body } = represent(resource, request)
  const { timing, statusText } = resource
  const hasBody = request.method !== 'HEAD' && ![204, 205, 304].includes(status)
  // WebKit takes a cut between two chunks for the end.
  if (timing !== 'chunked' && ![204, 205, 304].includes(status)) headers['content-length'] = `${body.length}`
  if (status === 205) headers['content-length'] = '0'
  if (statusText !== undefined && status === resource.status) response.statusMessage = statusText
  response.writeHead(status, headers)
  if (!hasBody) return response.end()
  if (timing === 'whole' || !body.length) return response.end(body)
  const half = body.length >> 1
  await new Promise(written => response.write(body.subarray(0, half), written))
  if (timing !== 'chunked') await sleep(timing === 'slow' ? SLOW_MS : 30)
  if (timing === 'cut') request.socket.destroy()
  else response.end(body.subarray(half))
}

/** The resource, after the request's conditions and range (RFC 9110 §13.2.2). */
function represent(resource: Resource, { method, headers: asked }: IncomingMessage) {
  const [type, content] = CONTENTS[resource.content]
  const whole = Buffer.from(content)
  const { status, encoding } = resource
  const headers = { 'content-type': String(type), ...resource.headers } as Resource['headers']
  const empty = Buffer.alloc(0)
  if (status === 200 && (method === 'GET' || method === 'HEAD')) {
    if (asked['if-match']) return { status: 412, headers: { 'cache-control': 'no-store' }, body: empty }
    if (isUnchanged(asked, headers)) return { status: 304, headers, body: empty }
    const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(asked.range) ?? []
    const meetsIfRange = !asked['if-range'] || asked['if-range'] === headers.etag
    if ((first || last) && resource.takesRanges && meetsIfRange && method === 'GET') {
      const start = first ? Number(first) : Math.max(whole.length - Number(last), 0)
      const body = whole.subarray(start, first && last ? Number(last) + 1 : undefined)
      const span = body.length ? `${start}-${start + body.length - 1}` : '*'
      headers['content-range'] = `bytes ${span}/${whole.length}`
      return { status: body.length ? 206 : 416, headers, body }
    }
  }
  const isEncoded =
    encoding && asked['accept-encoding']?.includes(encoding) && ![204, 205, 304].includes(status)
  if (isEncoded) headers['content-encoding'] = encoding
  return { status, headers, body: isEncoded ? ENCODERS[encoding](whole) : whole }
}

function isUnchanged(asked, headers) {
  const weak = tag => tag?.replace('W/', '')
  if (asked['if-none-match']) return weak(asked['if-none-match']) === weak(headers.etag)
  return !!headers['last-modified'] && asked['if-modified-since'] === headers['last-modified']
}

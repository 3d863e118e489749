import type { Random } from '../support/random.js'

export const ROUTES = {
  http: 'strategy: httpCache()',
  first: 'strategy: cacheFirst()',
  ttl: 'strategy: forceTtl({ ttlSeconds: 600 })',
  swr: 'strategy: staleWhileRevalidate()',
  network: 'strategy: networkFirst()',
  revalidate: 'strategy: revalidate()',
  live: 'strategy: networkOnly()',
  only: 'strategy: cacheOnly()',
  proxy: "strategy: httpCache(), writes: 'proxy'",
}

/** What the page asks. `tag` loads the URL by an element, and then only `crossOrigin` and `integrity` count. */
export interface Ask {
  tag?: 'img' | 'script' | 'module' | 'style' | 'iframe'
  crossOrigin?: string
  init: RequestInit & { headers: Record<string, string> }
  integrity?: 'right' | 'wrong'
  abort?: 'before' | 'at once' | 'after the headers' | 'in the body'
}

/** What the server answers. It never changes, so a stored response must look to the page as a new one does. */
export interface Resource {
  host: 'own' | 'other' | 'other without CORS'
  redirect?: { status: number; host: Resource['host'] }
  status: number
  statusText?: string
  content: 'empty' | 'text' | 'large' | 'image' | 'script' | 'style' | 'page'
  headers: Record<string, string | string[]>
  encoding?: 'gzip' | 'br' | 'deflate'
  timing: 'whole' | 'chunked' | 'slow' | 'cut'
  takesRanges: boolean
}

/** One URL, and three requests for it: a miss, its repeat, and another that finds what those have left. */
export interface Scenario {
  id: number
  route: keyof typeof ROUTES | 'unrouted'
  resource: Resource
  asks: Ask[]
}

export const ETAG = '"v1"'
export const LAST_MODIFIED = 'Mon, 01 Jan 2024 00:00:00 GMT'
const RAW_UTF8 = Buffer.from('résumé 報告').toString('latin1')
const CONTENT_OF_TAG = {
  img: 'image',
  script: 'script',
  module: 'script',
  style: 'style',
  iframe: 'page',
} as const
const HOSTS = ['other', 'other', 'other without CORS'] as const

export function drawScenario(random: Random, id: number): Scenario {
  const tag = sometimes(random, 0.2, Object.keys(CONTENT_OF_TAG) as Ask['tag'][])
  const resource = drawResource(random, tag)
  const first = tag ? drawTag(random, tag) : drawFetch(random, resource)
  const third = tag && random() < 0.5 ? drawTag(random, tag) : drawFetch(random, resource)
  const route = random.pick([...Object.keys(ROUTES), 'unrouted']) as Scenario['route']
  const asks = random() < 0.7 ? [first, first, third] : [third, third, first]
  // Nothing else fills that route.
  if (route === 'only') asks[0] = { init: { cache: 'reload', headers: {} } }
  return { id, route, resource, asks }
}

function sometimes<T>(random: Random, chance: number, choices: readonly T[]): T | undefined {
  return random() < chance ? random.pick(choices) : undefined
}

const defined = object =>
  Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined))

function drawResource(random: Random, tag: Ask['tag']): Resource {
  const redirectStatus = sometimes(random, 0.25, [301, 302, 303, 307, 308])
  return {
    host: sometimes(random, 0.25, HOSTS) ?? 'own',
    redirect: redirectStatus && { status: redirectStatus, host: sometimes(random, 0.4, HOSTS) ?? 'own' },
    // A frame would wait for ever on a 204.
    status:
      sometimes(random, 0.3, [
        201,
        203,
        400,
        404,
        410,
        500,
        503,
        999,
        ...(tag ? [] : [204, 205, 300, 304]),
      ]) ?? 200,
    statusText: sometimes(random, 0.15, ['', 'Fine by me', 'Créé', RAW_UTF8]),
    content:
      tag && random() < 0.85
        ? CONTENT_OF_TAG[tag]
        : random.pick(tag ? ['text', 'page'] : ['empty', 'text', 'text', 'large']),
    headers: defined({
      'cache-control': sometimes(random, 0.8, [
        'max-age=600',
        'max-age=600',
        'max-age=0',
        'no-cache',
        'no-store',
        'private, max-age=600, immutable',
      ]),
      etag: sometimes(random, 0.5, [ETAG, `W/${ETAG}`]),
      'last-modified': sometimes(random, 0.3, [LAST_MODIFIED]),
      vary: sometimes(random, 0.3, [
        'X-My-Token',
        'Accept-Language, User-Agent',
        'Accept',
        'Origin',
        'Cookie',
        '*',
      ]),
      'x-content-type-options': sometimes(random, 0.2, ['nosniff']),
      'x-odd': sometimes(random, 0.3, ['', 'a,  b\t"c', ['one', 'two'], 'é', RAW_UTF8, 'x'.repeat(8000)]),
    }),
    encoding: sometimes(random, 0.25, ['gzip', 'br', 'deflate']),
    timing: sometimes(random, 0.4, ['chunked', 'chunked', 'slow', 'cut']) ?? 'whole',
    takesRanges: random() < 0.7,
  }
}

function drawTag(random: Random, tag: Ask['tag']): Ask {
  const isChecked = tag !== 'img' && tag !== 'iframe'
  return {
    tag,
    crossOrigin: tag === 'iframe' ? undefined : sometimes(random, 0.3, ['anonymous', 'use-credentials']),
    integrity: isChecked ? sometimes(random, 0.2, ['right', 'wrong']) : undefined,
    init: { headers: {} },
  }
}

function drawFetch(random: Random, { timing }: Resource): Ask {
  const method = sometimes(random, 0.3, ['HEAD', 'HEAD', 'POST', 'POST', 'PUT', 'DELETE', 'PATCH', 'OPTIONS'])
  const cache = sometimes(random, 0.3, ['no-store', 'reload', 'no-cache', 'force-cache', 'only-if-cached'])
  const range = sometimes(random, 0.15, [
    'bytes=0-9',
    'bytes=5-',
    'bytes=-7',
    'bytes=999999-',
    'bytes=0-1,4-5',
    'rows=0-9',
  ])
  const condition = sometimes(random, 0.15, [
    { 'if-none-match': ETAG },
    { 'if-none-match': '"other"' },
    { 'if-modified-since': LAST_MODIFIED },
    { 'if-match': '"other"' },
    { 'if-range': ETAG },
  ])
  const headers = defined({
    range,
    ...condition,
    'X-My-Token': sometimes(random, 0.25, ['1', '2', '', '"a, b"', 'é', RAW_UTF8]),
    accept: sometimes(random, 0.15, ['application/json', 'text/event-stream']),
    authorization: sometimes(random, 0.1, ['Bearer 1']),
  })
  const init = defined({
    method,
    body: ['POST', 'PUT', 'PATCH'].includes(method)
      ? sometimes(random, 0.8, ['', 'é=1', 'x'.repeat(20_000)])
      : undefined,
    mode: cache === 'only-if-cached' ? 'same-origin' : sometimes(random, 0.2, ['no-cors', 'same-origin']),
    credentials: sometimes(random, 0.3, ['omit', 'include']),
    cache,
    redirect: sometimes(random, 0.2, ['error', 'manual']),
    referrer: sometimes(random, 0.15, ['', '/elsewhere?q=1']),
    referrerPolicy: sometimes(random, 0.15, ['no-referrer', 'origin', 'unsafe-url']),
    keepalive: sometimes(random, 0.05, [true]),
  })
  // Whether an abort still fails a body that has come whole is a race, also with no worker.
  const lateAborts = timing === 'slow' ? ['after the headers', 'in the body'] : []
  return {
    init: { ...init, headers },
    integrity: sometimes(random, 0.1, ['right', 'right', 'wrong']),
    abort: sometimes(random, timing === 'slow' ? 0.4 : 0.06, [
      'before',
      'at once',
      ...lateAborts,
    ] as Ask['abort'][]),
  }
}

import { gunzipSync } from 'node:zlib'
import { describe, entrances, expect, test } from '../../support/fixtures.js'
import { everything } from '../../support/scenes.js'
import { NO_ROUTES, withClient } from '../calls/in-page.js'

const oneSlot = (interceptors = '') =>
  withClient(`{ dispatcher: createDispatcher({ maxCalls: 1 }), interceptors: [${interceptors}] }`)
const onNetwork = (interceptor: string) =>
  everything('httpCache()', '', `networkInterceptors: [${interceptor}]`)

test('an application interceptor sees hits, and may answer or call next again', async ({ start, origin }) => {
  const app = await start(
    everything('cacheFirst()'),
    oneSlot(`async (request, next) => {
      self.runs = (self.runs ?? 0) + 1
      if (request.url.endsWith('/local')) return new Response('local')
      if (request.url.endsWith('/twice')) await (await next(request)).text()
      const response = await next(request)
      if (request.url.endsWith('/throws')) throw new RangeError('mine')
      return response
    }`),
  )
  expect(await app.text('/local')).toBe('local')
  expect(await app.text('/twice')).toBe('/twice#1')
  await app.sequences(1)
  await expect
    .poll(async () => (await app.events('callEnd')).map(({ attempt, source }) => [attempt, source]))
    .toEqual([
      [1, 'network'],
      [2, 'cache'],
    ])
  await expect(app.text('/throws')).rejects.toThrow('mine')
  expect(await app.text('/after')).toBe('/after#1')
  expect(await app.run(() => runs)).toBe(4)
  expect(origin.count()).toBe(3)
})

describe.each(entrances)('a network interceptor, through %s fetch', entrance => {
  test('rewrites what the server and the cache see, and never runs for a hit', async ({ start, origin }) => {
    const app = await start(
      onNetwork(`async (request, next) => {
        self.runs = (self.runs ?? 0) + 1
        const response = await next(new Request(request, { headers: { 'x-from': 'worker' } }))
        const headers = new Headers(response.headers)
        headers.set('cache-control', 'max-age=600')
        return new Response(response.body, { status: response.status, headers })
      }`),
    )
    origin.reply({ headers: { 'cache-control': 'no-store' }, body: 'one' })
    await app.via(entrance)('/a')
    expect(await app.via(entrance)('/a')).toMatchObject({ text: 'one', info: { source: 'cache' } })
    expect(origin.requests.map(({ headers }) => headers['x-from'])).toEqual(['worker'])
    expect(await app.inWorker(() => runs)).toBe(1)
  })
})

test('a network interceptor that throws or misuses next fails its call once and frees its slot', async ({
  start,
  origin,
}) => {
  const app = await start(
    onNetwork(`async (request, next) => {
      const path = new URL(request.url).pathname
      if (path === '/throws') throw new Error('mine')
      if (path === '/never') return new Response('made up')
      if (path === '/twice') await next(request)
      return next(request)
    }`),
    oneSlot('retry({ backoffMs: 0 })'),
  )
  await expect(app.text('/throws')).rejects.toThrow('mine')
  await expect(app.text('/never')).rejects.toThrow('exactly once, not 0 times')
  await expect(app.text('/twice')).rejects.toThrow('exactly once, not 2 times')
  expect(await app.text('/fine')).toBe('/fine#1')
  expect(await app.sequences(4)).toEqual([
    ...Array(3).fill(['callStart', 'cacheMiss', 'callFailed']),
    ['callStart', 'cacheMiss', 'callEnd'],
  ])
  expect(origin.requests.map(({ url }) => url)).toEqual(['/twice', '/fine'])
})

test('gzip compresses a large body and leaves the others', async ({ start, origin }) => {
  const app = await start(NO_ROUTES, withClient('{ interceptors: [gzip()] }'))
  const long = 'é'.repeat(5000)
  await app.run(async long => {
    const form = new FormData()
    form.set('text', long)
    const post = (body, headers) => client.fetch('/', { method: 'POST', body, headers })
    await post(freshet.jsonBody(long))
    await post(form)
    await post('short')
    await post(long, { 'content-encoding': 'br' })
    await post(undefined)
  }, long)
  const [json, form, ...rest] = origin.requests
  expect(json.headers).toMatchObject({
    'content-encoding': 'gzip',
    'content-type': 'application/json',
    'content-length': `${json.body.length}`,
  })
  expect(JSON.parse(String(gunzipSync(json.body)))).toBe(long)
  expect(
    (
      await new Response(gunzipSync(form.body), {
        headers: { 'content-type': form.headers['content-type'] },
      }).formData()
    ).get('text'),
  ).toBe(long)
  expect(rest.map(({ body, headers }) => [String(body), headers['content-encoding']])).toEqual([
    ['short', undefined],
    [long, 'br'],
    ['', undefined],
  ])
})

test('logging shows each level without credentials, and leaves bodies whole', async ({ start, origin }) => {
  const app = await start(NO_ROUTES)
  const body = `{"access_token":"hush","name":"${'x'.repeat(100)}"}`
  origin.reply({ headers: { 'content-type': 'application/json', 'x-session': 'hush' }, body })
  const logOf = level =>
    app.run(async level => {
      const lines = []
      const response = await client.fetch('/in?api_key=hush&page=2', {
        method: 'POST',
        headers: { authorization: 'Bearer hush', 'x-tenant': 'hush' },
        body: freshet.formBody({ user: 'ann', password: 'hush' }),
        interceptors: [
          freshet.logging({ level, redact: ['X-Tenant'], maxBodyBytes: 34, log: line => lines.push(line) }),
        ],
      })
      return { text: await response.text(), log: lines.join('\n').replace(/\d+ ms/, 'n ms') }
    }, level)
  const name = `POST ${origin.url}/in?api_key=[redacted]&page=2`
  expect((await logOf('basic')).log).toBe(`--> ${name}\n<-- 200 ${name} (n ms)`)
  const headers = (await logOf('headers')).log
  expect(headers).toContain('authorization: [redacted]')
  expect(headers).not.toContain('user=ann')
  const { text, log } = await logOf('body')
  expect(log).toContain('user=ann&password=[redacted]')
  expect(log).toContain('{"access_token":"[redacted]","name":"xxx…')
  expect(log).not.toContain('hush')
  expect([text, String(origin.requests[2].body)]).toEqual([body, 'user=ann&password=hush'])
})

test('logging and gzip run in the worker too', async ({ start, origin }) => {
  const app = await start({
    source: `
      import { cacheFirst, createWorker } from 'freshet-cache/sw'
      import { gzip } from './common/interceptors/gzip.ts'
      import { logging } from './common/interceptors/logging.ts'
      self.lines = []
      createWorker({
        routes: [{ match: '/api/*', strategy: cacheFirst(), writes: 'proxy' }],
        networkInterceptors: [logging({ level: 'body', log: line => lines.push(line) }), gzip({ minBytes: 1 })],
      }).listen()`,
  })
  for (const entrance of entrances) {
    await app.via(entrance)(`/api/${entrance}`, { method: 'POST', body: 'hello' })
    expect(String(gunzipSync(origin.requests.at(-1).body))).toBe('hello')
  }
  expect([await app.text('/api/a'), await app.text('/api/a')]).toEqual(['/api/a#1', '/api/a#1'])
  expect(await app.inWorker(() => lines.at(-1))).toBe(`<-- BODY GET ${origin.url}/api/a\n/api/a#1`)
})

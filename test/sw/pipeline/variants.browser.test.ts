import { gzipSync } from 'node:zlib'
import { setLanguages } from '../../support/browsers/language.js'
import { describe, entrances, expect, test } from '../../support/fixtures.js'
import { entries, everything, flush } from '../../support/scenes.js'

const CORS = { 'access-control-allow-origin': '*', 'access-control-allow-headers': '*' }
const routeTo = origin => `{ routes: [{ match: '${origin.url}/a', strategy: cacheFirst() }] }`
const reads = origin => origin.requests.filter(({ method }) => method === 'GET').length

test.for([
  'Accept',
  'Accept-Encoding',
  'Accept-Language',
  'User-Agent',
  'Sec-CH-UA-Mobile',
  'Origin',
  'Referer',
])('Vary: %s makes one variant for both entrances', async (vary, { start, origin }) => {
  const app = await start(everything('cacheFirst()'))
  await app.run(() => void (location.hash = 'section'))
  origin.reply({ headers: { vary } })
  for (const entrance of [...entrances, ...entrances]) await app.via(entrance)('/a')
  expect(origin.count()).toBe(1)
})

describe.each(entrances)('through %s fetch', entrance => {
  test.for(['its own', 'another'])(
    "a change of the browser's language is a miss on %s origin",
    async (whose, { start, origin, otherOrigin }) => {
      const server = whose === 'another' ? otherOrigin : origin
      const app = await start(routeTo(server))
      const read = async () => (await app.via(entrance)(`${server.url}/a`)).text
      const headers = { ...CORS, vary: 'Accept-Language' }
      server.reply({ headers, body: 'Hello' }, { headers, body: 'Hallo' })
      expect([await read(), await read()]).toEqual(['Hello', 'Hello'])
      try {
        await setLanguages(app, 'de')
        await expect.poll(read).toBe('Hallo')
        expect(await read()).toBe('Hallo')
        expect(server.count()).toBe(2)
      } finally {
        await setLanguages(app, 'en-US,en')
      }
    },
  )

  test('tracing headers make no variant of a hidden Vary', async ({ start, otherOrigin }) => {
    const app = await start(routeTo(otherOrigin))
    const names = [
      'traceparent',
      'sentry-trace',
      'baggage',
      'b3',
      'x-b3-traceid',
      'x-datadog-trace-id',
      'x-request-id',
    ]
    otherOrigin.reply({ headers: CORS })
    for (const id of ['1', '2']) {
      await app.via(entrance)(`${otherOrigin.url}/a`, { headers: names.map(name => [name, id]) })
    }
    expect(reads(otherOrigin)).toBe(1)
    await app.via(entrance)(`${otherOrigin.url}/a`, { headers: { 'x-tenant': '1' } })
    expect(reads(otherOrigin)).toBe(2)
  })

  test('but they do where a visible Vary names them', async ({ start, origin }) => {
    const app = await start(everything('cacheFirst()'))
    origin.reply({ headers: { vary: 'baggage' } })
    for (const baggage of ['1', '2']) await app.via(entrance)('/a', { headers: { baggage } })
    expect(origin.count()).toBe(2)
  })

  test.for([
    ['the same weak ETag', 'W/"1"', 'W/"1"'],
    ['an ETag for each coding', '"1-gzip"', '"1"'],
  ])(
    'a HEAD of the plain file leaves the gzipped copy, with %s',
    async ([, etag, plainTag], { start, origin }) => {
      const app = await start(everything('networkFirst()'))
      const text = 'fresh water '.repeat(100)
      origin.reply(
        { headers: { etag, 'content-encoding': 'gzip' }, body: gzipSync(text) },
        { headers: { etag: plainTag }, body: text },
      )
      await app.via(entrance)('/a')
      await app.via(entrance)('/a', { method: 'HEAD' })
      await origin.stop()
      expect((await app.via(entrance)('/a')).text).toBe(text)
    },
  )
})

test('past 32 variants, the least recently used one goes', async ({ start, origin }) => {
  const app = await start(everything('cacheFirst()'))
  const prefetch = n => app.fetch('/a', { headers: { 'x-router-state': `${n}` } })
  origin.reply({ headers: { vary: 'x-router-state' } })
  for (let n = 0; n < 32; n++) await prefetch(n)
  await prefetch(0)
  await app.fetch('/a')
  await prefetch(32)
  await flush(app)
  expect(await entries(app)).toHaveLength(32)
  await origin.stop()
  for (const kept of [app.fetch('/a'), prefetch(0), prefetch(3), prefetch(32)]) {
    expect((await kept).info.source).toBe('cache')
  }
  for (const n of [1, 2]) await expect(prefetch(n)).rejects.toThrow()
})

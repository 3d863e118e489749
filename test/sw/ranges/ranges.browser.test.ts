import { readHash } from '../../support/app/read-hash.js'
import { describe, entrances, expect, test } from '../../support/fixtures.js'
import { loadPlayer, playFor, seekAndPlay, wavFile } from '../../support/media.js'
import {
  countBodies,
  entries,
  everything,
  flush,
  shiftClock,
  stats,
  storedPaths,
} from '../../support/scenes.js'
import { bytesOf, hashOf, HostedFile, MIB } from '../../support/server/hosted-file.js'
import { sharingWorker } from '../../support/shared-worker.js'
import { become } from '../users/accounts.js'

const FRESH = { 'cache-control': 'max-age=600' }
const CORS = { 'access-control-allow-origin': '*', 'access-control-expose-headers': 'etag, content-range' }
const worker = (route = '', options = '', strategy = 'httpCache()') =>
  everything(strategy, `ranges: storeRanges(), ${route}`, options)
const host = (origin, headers = {}, size = 1000, path = '/file') =>
  new HostedFile(origin, path, bytesOf(1, size), { headers: { ...FRESH, ...headers } })

const sharedTest = sharingWorker(worker())

/** Reads bytes `first` to `last`, checks that they are the server's present ones, and says where they came from. */
async function read(app, file, first, last, entrance = 'client') {
  const answer = await readHash(app, entrance, file.url, { headers: { range: `bytes=${first}-${last}` } })
  expect(answer).toMatchObject({
    status: 206,
    hash: hashOf(file.body.subarray(first, last + 1)),
    headers: { 'content-range': `bytes ${first}-${last}/${file.body.length}` },
  })
  return answer.source
}

const heldRanges = async app =>
  (await entries(app)).flatMap(({ parts }) => parts.ranges.map(({ start, end }) => `${start}-${end - 1}`))

sharedTest.for(entrances)(
  '%s: a range is answered if the stored parts cover it',
  async (entrance, { app, origin, path }) => {
    const file = host(origin, {}, 1000, path)
    const sources = []
    for (const [first, last] of [
      [100, 199],
      [100, 199],
      [120, 130],
      [150, 299],
      [100, 299],
      [400, 499],
      [299, 400],
    ]) {
      sources.push(await read(app, file, first, last, entrance))
    }
    expect(sources).toEqual(['network', 'cache', 'cache', 'network', 'cache', 'network', 'network'])
    expect(await heldRanges(app)).toEqual(['100-199', '200-299', '300-399', '400-499'])
    expect(await entries(app)).toMatchObject([{ status: 200, bodyBytes: 400, parts: { totalBytes: 1000 } }])
  },
)

test('the whole is served once the parts cover it, and not before', async ({ start, origin }) => {
  const app = await start(worker())
  const file = host(origin, {}, 9 * MIB)
  await read(app, file, 1, 9 * MIB - 1)
  const cached = init => readHash(app, 'client', '/file', { cache: 'only-if-cached', ...init })
  for (const range of [undefined, 'bytes=0-', 'bytes=1-2,5-6', `bytes=${10 * MIB}-`]) {
    expect(await cached({ headers: range && { range } })).toMatchObject({ status: 504 })
  }
  expect(await cached({ headers: { range: 'bytes=1-2', 'if-range': '"other"' } })).toMatchObject({
    status: 504,
  })
  await read(app, file, 0, 0)
  await origin.stop()
  for (const entrance of entrances) {
    const whole = await readHash(app, entrance, '/file')
    expect(whole).toMatchObject({ status: 200, hash: file.hash, headers: { 'content-length': `${9 * MIB}` } })
    expect(whole.headers).not.toHaveProperty('content-range')
  }
  expect(await cached({ headers: { range: `bytes=${10 * MIB}-` } })).toMatchObject({ status: 416, bytes: 0 })
})

test('parts that arrive at once are all kept', async ({ start, origin }) => {
  const app = await start(worker())
  const file = host(origin)
  await app.run(() => {
    const one = first => fetch('/file', { headers: { range: `bytes=${first}-${first + 79}` } })
    return Promise.all(
      Array.from({ length: 20 }, (_, index) => one(index * 50).then(response => response.blob())),
    )
  })
  expect(await readHash(app, 'client', '/file')).toMatchObject({ hash: file.hash, source: 'cache' })
  expect(await entries(app)).toMatchObject([{ bodyBytes: 1000 }])
})

describe('parts are not joined', () => {
  sharedTest.for([
    ['under another tag', {}, 1000],
    ['under a weak tag', { etag: 'W/"same"' }, 1000],
    ['with no validator', { etag: undefined }, 1000],
    [
      'under a recent date',
      { etag: undefined, 'last-modified': new Date(Date.now() + 9e6).toUTCString() },
      1000,
    ],
    ['of another size', { etag: '"same"' }, 1001],
  ])('%s', async ([, headers, size], { app, origin, path }) => {
    const file = host(origin, headers, 1000, path)
    await read(app, file, 0, 499)
    file.change(bytesOf(2, size))
    await read(app, file, 500, 999)
    expect(await heldRanges(app)).toEqual(['500-999'])
    expect(await read(app, file, 600, 699)).toBe('cache')
    expect(await read(app, file, 400, 599)).toBe('network')
    await flush(app)
    expect(await countBodies(app)).toBe(1 + (await heldRanges(app)).length)
  })

  test('and an older version that arrives late replaces nothing', async ({ start, origin }) => {
    const app = await start(worker())
    const file = host(origin)
    const stalling = file.stallAt(50)
    await app.run(
      async () => void (self.late = await client.fetch('/file', { headers: { range: 'bytes=0-99' } })),
    )
    file.change(bytesOf(2, 1000))
    await read(app, file, 100, 199)
    ;(await stalling).release()
    await app.run(() => late.blob().then(() => {}))
    expect(await heldRanges(app)).toEqual(['100-199'])
  })
})

sharedTest.for([
  ['is shorter than its range', { 'content-range': 'bytes 0-5/10', 'content-length': 5 }],
  ['is longer than its range', { 'content-range': 'bytes 0-3/10', 'content-length': 5 }],
  ['is chunked, and shorter than its range', { 'content-range': 'bytes 0-5/10' }],
  ['is chunked, and longer than its range', { 'content-range': 'bytes 0-3/10' }],
  ['reaches past the size', { 'content-range': 'bytes 0-4/4' }],
  ['knows no size', { 'content-range': 'bytes 0-4/*' }],
  ['has several ranges', { 'content-type': 'multipart/byteranges; boundary=a' }],
  ['says no-store', { 'content-range': 'bytes 0-4/10', 'cache-control': 'no-store' }],
  ['says Vary: *', { 'content-range': 'bytes 0-4/10', vary: '*' }],
  ['has a coding that the browser leaves', { 'content-range': 'bytes 0-4/10', 'content-encoding': 'other' }],
])('a 206 that %s is passed on, and not stored', async ([, headers], { app, origin, path }) => {
  origin.reply((_, response) => response.writeHead(206, { ...FRESH, etag: '"1"', ...headers }).end('01234'))
  expect(await app.fetch(path, { headers: { range: 'bytes=0-4' } })).toMatchObject({
    status: 206,
    text: '01234',
  })
  expect(await entries(app)).toEqual([])
  await expect
    .poll(async () => (await app.events('callEnd')).filter(({ url }) => url === origin.url + path))
    .toMatchObject([{ notStored: expect.any(String) }])
})

test.for(entrances)(
  '%s: what was read of a range that is given up is kept',
  async (entrance, { start, origin }) => {
    const app = await start(worker())
    const file = host(origin, {}, 6 * MIB)
    void file.stallAt(5 * MIB)
    await app.run(
      async (entrance, wanted) => {
        const controller = new AbortController()
        const init = { headers: { range: 'bytes=0-' }, signal: controller.signal }
        const reader = (await (entrance === 'client' ? client.fetch : fetch)('/file', init)).body.getReader()
        for (let bytes = 0; bytes < wanted;) bytes += (await reader.read()).value.length
        controller.abort()
      },
      entrance,
      5 * MIB,
    )
    await expect.poll(() => entries(app)).toMatchObject([{ bodyBytes: 5 * MIB }])
    await expect.poll(() => file.requests[0].closedEarly).toBe(true)
    expect(await read(app, file, 4 * MIB - 5, 5 * MIB - 1)).toBe('cache')
  },
)

test('a range that breaks off fails its caller, and its last piece is not kept', async ({
  start,
  origin,
}) => {
  const app = await start(worker())
  void host(origin).cutAt(50)
  expect(await readHash(app, 'client', '/file', { headers: { range: 'bytes=0-99' } })).toHaveProperty('error')
  expect(await entries(app)).toEqual([])
})

describe('like any entry, parts', () => {
  test('expire, and are renewed by a 304', async ({ start, origin }) => {
    const app = await start(worker())
    const file = host(origin)
    await read(app, file, 0, 99)
    await read(app, file, 200, 299)
    await shiftClock(app, 700)
    origin.sendDate = false
    origin.on('/file', { status: 304, headers: { ...FRESH, etag: '"1"' } })
    expect(await read(app, file, 10, 19)).toBe('revalidated')
    expect(file.requests.at(-1).headers['if-none-match']).toBe('"1"')
    expect(await read(app, file, 200, 299)).toBe('cache')
  })

  test('expire, and give way to a newer version', async ({ start, origin }) => {
    const app = await start(worker())
    const file = host(origin)
    await read(app, file, 0, 99)
    await shiftClock(app, 700)
    file.change(bytesOf(2, 1000))
    expect(await read(app, file, 10, 19)).toBe('network')
    expect(await heldRanges(app)).toEqual(['10-19'])
  })

  test('go when a refresh behind the answer finds a newer version', async ({ start, origin }) => {
    const app = await start(worker('', '', 'staleWhileRevalidate()'))
    const file = host(origin, { 'cache-control': 'max-age=0' })
    await read(app, file, 0, 99)
    file.version++
    expect(await read(app, file, 0, 9)).toBe('cache')
    await expect.poll(() => entries(app)).toEqual([])
  })

  test('stand in offline where the strategy says so', async ({ start, origin }) => {
    const app = await start(worker('', '', 'networkFirst()'))
    const file = host(origin)
    await read(app, file, 0, 99)
    await origin.stop()
    expect(await read(app, file, 10, 19, 'plain')).toBe('cache')
  })

  test.for([
    ['a write', app => app.fetch('/file', { method: 'PUT' })],
    ['delete', app => app.run(() => client.cache.delete('/file'))],
    ['evictAll', app => app.run(() => client.cache.evictAll())],
    ['erase', app => become(app, null, { erase: true })],
  ])('go with %s, and none in flight comes back', async ([, invalidate], { start, origin }) => {
    const app = await start(worker())
    await become(app, 'ann')
    const file = host(origin)
    await read(app, file, 0, 99)
    const stalling = file.stallAt(150)
    await app.run(
      async () => void (self.late = await client.fetch('/file', { headers: { range: 'bytes=100-' } })),
    )
    await invalidate(app)
    ;(await stalling).release()
    expect(await app.run(async () => (await late.blob()).size)).toBe(900)
    expect(await stats(app)).toMatchObject({ bytes: 0, entries: 0 })
    expect(await countBodies(app)).toBe(0)
  })

  sharedTest.for([
    [{ status: 404, headers: { 'cache-control': 'no-store' } }, 0],
    [{ status: 503 }, 2],
    [{ headers: FRESH, body: 'whole' }, 1],
  ])(
    'that miss a request answered with %j leave %s bodies',
    async ([reply, bodies], { app, origin, path }) => {
      await read(app, host(origin, {}, 1000, path), 0, 99)
      origin.on(path, reply)
      await app.fetch(path, { headers: { range: 'bytes=500-599' } })
      await flush(app)
      expect(await countBodies(app)).toBe(bodies)
    },
  )

  test('are kept apart by user and by Vary', async ({ start, origin }) => {
    const app = await start(worker())
    const file = host(origin, { vary: 'x-quality' })
    const readAs = quality => app.fetch('/file', { headers: { range: 'bytes=0-9', 'x-quality': quality } })
    await become(app, 'ann')
    for (const quality of ['low', 'high', 'low']) await readAs(quality)
    await become(app, 'bob')
    await readAs('low')
    expect(file.requests.map(({ headers }) => headers['x-quality'])).toEqual(['low', 'high', 'low'])
  })

  test('count against the budget, and are evicted with their pieces', async ({ start, origin }) => {
    const app = await start(worker('', 'maxBytes: 25_000'))
    const [a, b] = ['/a', '/b'].map(path => host(origin, {}, 100_000, path))
    await read(app, a, 0, 9999)
    await read(app, b, 0, 9999)
    expect((await stats(app)).bytes).toBeGreaterThan(20_000)
    await read(app, b, 10_000, 19_999)
    expect(await storedPaths(app)).toEqual(['/b'])
    await read(app, b, 20_000, 29_999)
    expect(await heldRanges(app)).toEqual(['0-9999', '10000-19999'])
    expect(await countBodies(app)).toBe(3)
  })

  test('are a miss, and are removed, if a piece is lost', async ({ start, origin }) => {
    const app = await start(worker())
    const file = host(origin)
    await read(app, file, 0, 99)
    await flush(app)
    await app.run(async () => {
      const cache = await caches.open(`freshet:bodies:${location.origin}/`)
      await cache.delete((await cache.keys()).find(({ url }) => url.endsWith('/0')))
    })
    expect(await read(app, file, 0, 99)).toBe('network')
    await expect.poll(() => read(app, file, 0, 99)).toBe('cache')
  })
})

test('a worker without storeRanges() serves no part as the whole, and still evicts it', async ({
  start,
  origin,
}) => {
  const app = await start(worker())
  const file = host(origin)
  await read(app, file, 0, 99)
  await flush(app)
  await app.switchWorker(everything('httpCache()', '', 'skipWaiting: true'))
  expect(await read(app, file, 0, 9)).toBe('network')
  expect(await readHash(app, 'client', '/file')).toMatchObject({ hash: file.hash })
  await flush(app)
  expect(await countBodies(app)).toBe(1)
})

test.for(entrances)(
  '%s: parts from another origin are joined, and renewed by a 206',
  async (entrance, { start, otherOrigin }) => {
    const app = await start(
      `{ routes: [{ match: '${otherOrigin.url}/*', strategy: httpCache(), ranges: storeRanges() }] }`,
    )
    otherOrigin.sendDate = false
    const file = host(otherOrigin, CORS)
    await read(app, file, 0, 99, entrance)
    await read(app, file, 100, 199, entrance)
    expect(await read(app, file, 50, 150, entrance)).toBe('cache')
    await shiftClock(app, 700)
    expect(await read(app, file, 0, 9, entrance)).toBe('network')
    expect(await read(app, file, 50, 150, entrance)).toBe('cache')
  },
)

test('what a player has loaded plays again offline', async ({ start, origin }) => {
  const app = await start(worker())
  const body = wavFile(20)
  new HostedFile(origin, '/talk.wav', body, { headers: { ...FRESH, 'content-type': 'audio/wav' } })
  await app.run(loadPlayer, 'audio', '/talk.wav')
  await app.run(playFor, 0.1)
  await expect.poll(() => entries(app)).toMatchObject([{ bodyBytes: body.length }])
  await app.reload()
  await origin.stop()
  expect(await app.run(loadPlayer, 'audio', '/talk.wav')).toBe(20)
  expect(await app.run(playFor, 0.1)).toBe(true)
  expect(await seekAndPlay(app, 15)).toBe(true)
})

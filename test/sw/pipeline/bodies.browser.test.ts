import { createHash, randomBytes } from 'node:crypto'
import { gzipSync } from 'node:zlib'
import { describe, entrances, expect, test } from '../../support/fixtures.js'
import { entries, everything, reasons, storedPaths } from '../../support/scenes.js'
import { sharingWorker } from '../../support/shared-worker.js'

const sharedTest = sharingWorker(everything('cacheFirst()'))

const sha256 = bytes => createHash('sha256').update(bytes).digest('hex')

/** Opens a response and reads its first chunk. `rest()` in the page then gives the digest of the whole. */
const openStream = (app, entrance, path) =>
  app.run(
    async (entrance, path) => {
      const response = await (entrance === 'client' ? client.fetch : fetch)(path)
      self.reader = response.body.getReader()
      const chunks = [(await reader.read()).value]
      self.rest = async () => {
        for (let chunk; (chunk = (await reader.read()).value);) chunks.push(chunk)
        const hash = await crypto.subtle.digest('SHA-256', await new Blob(chunks).arrayBuffer())
        return Array.from(new Uint8Array(hash), byte => byte.toString(16).padStart(2, '0')).join('')
      }
      return freshet.cacheInfo(response).source
    },
    entrance,
    path,
  )

describe.each(entrances)('a body through %s fetch', entrance => {
  sharedTest(
    'of 32 MB streams on a miss, and is the same on a hit that outlives its eviction',
    async ({ app, origin, path }) => {
      const body = randomBytes(32 * 2 ** 20)
      const gate = origin.hold(path)
      const opened = openStream(app, entrance, path)
      await gate.write(body.subarray(0, 100_000))
      expect(await opened).toBe('network')
      await gate.end(body.subarray(100_000))
      expect(await app.run(() => rest())).toBe(sha256(body))

      expect(await entries(app)).toMatchObject([{ bodyBytes: body.length }])
      expect(await openStream(app, entrance, path)).toBe('cache')
      await app.run(() => client.cache.evictAll())
      expect(await app.run(() => rest())).toBe(sha256(body))
      expect(origin.count()).toBe(1)
    },
  )

  test('that breaks off is an error, and leaves the earlier entry', async ({ start, origin }) => {
    const app = await start(everything('cacheFirst()'))
    await app.fetch('/a')
    const gate = origin.hold('/a', { headers: { 'content-length': 100 } })
    const broken = app.via(entrance)('/a', { cache: 'reload' })
    await gate.write('half')
    await gate.drop()
    await expect(broken).rejects.toThrow()
    expect(await app.text('/a')).toBe('/a#1')
    expect((await app.sequences(3))[1]).toEqual(['callStart', 'cacheMiss', 'callFailed'])
  })

  sharedTest.for(['text/event-stream', 'application/x-ndjson'])(
    'of endless %s arrives at once, and ends when cancelled',
    async (type, { app, origin, path }) => {
      const gate = origin.hold(path, { headers: { 'content-type': type } })
      const opened = openStream(app, entrance, path)
      await gate.write('data: 1\n\n')
      await opened
      await gate.write('data: 2\n\n')
      expect(await app.run(async () => new TextDecoder().decode((await reader.read()).value))).toBe(
        'data: 2\n\n',
      )
      await app.run(() => reader.cancel())
      // Some engines notice a cancelled fetch event only at the next chunk.
      await expect
        .poll(() => gate.write('data: more\n\n').then(() => origin.requests[0].closedEarly))
        .toBe(true)
      expect(await storedPaths(app)).toEqual([])
    },
  )

  test.for([true, false])(
    'too large for the budget passes, and evicts nothing (length known: %s)',
    async (known, { start, origin }) => {
      const app = await start(everything('cacheFirst()', '', 'maxBytes: 2_500_000'))
      await app.fetch('/small')
      const body = randomBytes(6_000_000)
      origin.on('/big', (_, response) => (known ? response : response.writeHead(200)).end(body))
      await openStream(app, entrance, '/big')
      expect(await app.run(() => rest())).toBe(sha256(body))
      expect(await storedPaths(app)).toEqual(['/small'])
      await expect
        .poll(() => reasons(app, 'callEnd'))
        .toMatch(/not stored: it is larger than the limit of 2500000 bytes/)
    },
  )

  sharedTest('that is gzipped counts by its decoded size', async ({ app, origin, path }) => {
    const text = 'fresh water '.repeat(10_000)
    origin.reply({ headers: { 'content-encoding': 'gzip' }, body: gzipSync(text) })
    for (let read = 0; read < 3; read++) expect((await app.via(entrance)(path)).text).toBe(text)
    expect(await entries(app)).toMatchObject([{ bodyBytes: text.length }])
  })

  sharedTest.for([200, 204, 999])(
    'that is empty comes with its status %i',
    async (status, { app, origin, path }) => {
      origin.reply({ status })
      for (let read = 0; read < 3; read++)
        expect(await app.via(entrance)(path)).toMatchObject({ status, text: '' })
      expect(origin.count()).toBe(status === 999 ? 3 : 1)
    },
  )

  test('that nobody reads is stored all the same', async ({ start, origin }) => {
    const app = await start(everything('cacheFirst()'))
    origin.reply({ body: randomBytes(3_000_000) })
    await app.run(
      async entrance => void (self.unread = await (entrance === 'client' ? client.fetch : fetch)('/a')),
      entrance,
    )
    await expect.poll(() => storedPaths(app)).toEqual(['/a'])
  })
})

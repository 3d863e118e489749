import express from 'express'
import { mkdtemp, rm, utimes, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { readHash } from '../../support/app/read-hash.js'
import { describe, expect, networkError, test } from '../../support/fixtures.js'
import { bytesOf, hashOf, HostedFile, MIB } from '../../support/server/hosted-file.js'
import { sharingWorker } from '../../support/shared-worker.js'
import { CORS, dropAt, list, loadedBytes, pieceCount, save, saveUpTo, startSaving, WORKER } from './saving.js'

const sharedTest = sharingWorker(WORKER, { hasDownloads: true })

const SIZE = 600_000
const CUT = 250_000
const LONG_AGO = 'Mon, 01 Jan 2024 00:00:00 GMT'

/** It compresses to about a half. */
const textOf = seed => Buffer.from(bytesOf(seed, SIZE).toString('hex'))

/** The next save ends well, and the file is served as the server has it now. */
async function expectToEndRight(app, file) {
  expect(await save(app, 'a', [file.url])).toBe('saved')
  expect(await readHash(app, 'client', file.url)).toMatchObject({ hash: file.hash, reason: 'downloaded' })
  const size = file.body.length
  expect(await list(app)).toMatchObject([{ state: 'complete', bytes: size, totalBytes: size }])
}

sharedTest('a dropped connection loses nothing that had arrived', async ({ app, origin, path }) => {
  const file = new HostedFile(origin, path, bytesOf(1, 10 * MIB))
  await dropAt(app, file, 5 * MIB + 7)
  expect(await list(app)).toEqual([
    { name: 'a', state: 'incomplete', bytes: 5 * MIB + 7, totalBytes: 10 * MIB, urls: [file.url] },
  ])
  await expectToEndRight(app, file)
  expect(file.ranges).toEqual([undefined, `bytes=${5 * MIB + 7}-`])
  expect(file.requests[1].headers['if-range']).toBe('"1"')
  expect((await app.run(() => progress))[0]).toEqual({ loadedBytes: 5 * MIB + 7, totalBytes: 10 * MIB })
})

sharedTest('an abort closes the connection, and keeps what had arrived', async ({ app, origin, path }) => {
  const file = new HostedFile(origin, path, bytesOf(1, SIZE))
  const { outcome } = await saveUpTo(app, file, CUT)
  expect(await list(app)).toMatchObject([{ state: 'saving', bytes: CUT }])
  await app.run(() => stop())
  expect(await outcome()).toMatch(/^AbortError/)
  expect(await list(app)).toMatchObject([{ state: 'incomplete', bytes: CUT }])
  await expect.poll(() => file.requests[0].closedEarly).toBe(true)
  await expectToEndRight(app, file)
  expect(file.ranges).toEqual([undefined, `bytes=${CUT}-`])
})

test('the offline switch stops a save under way', async ({ start, origin }) => {
  const app = await start(WORKER)
  const file = new HostedFile(origin, '/file', bytesOf(1, SIZE))
  const { release, outcome } = await saveUpTo(app, file, CUT)
  await app.run(() => client.inspect.simulate({ offline: true }))
  release()
  expect(await outcome()).toMatch(/^NetworkError: Could not save .*: The offline switch is on$/)
})

test('another tab goes on where a closed one stopped', async ({ start, origin }) => {
  const app = await start(WORKER)
  const other = await app.newTab()
  const file = new HostedFile(origin, '/file', bytesOf(1, SIZE))
  await saveUpTo(other, file, CUT)
  await other.close()
  await expect.poll(() => list(app)).toMatchObject([{ state: 'incomplete', bytes: CUT }])
  await expectToEndRight(app, file)
  expect(file.ranges).toEqual([undefined, `bytes=${CUT}-`])
})

describe('a file that has changed since starts again', () => {
  sharedTest.for([
    ['a server that heeds If-Range', {}, SIZE],
    ['a server that ignores If-Range', { ignoresIfRange: true }, SIZE],
    ['a file that is now shorter than what is stored', { ignoresIfRange: true }, 1000],
    ['a tag that stays while the size changes', { headers: { etag: '"same"' } }, SIZE + 1],
    ['no validator', { headers: { etag: undefined } }, SIZE],
    ['a weak tag', { headers: { etag: 'W/"same"' } }, SIZE],
    ['a tag without quotes', { headers: { etag: 'same' } }, SIZE],
  ])('%s', async ([, options, newSize], { app, origin, path }) => {
    const file = new HostedFile(origin, path, bytesOf(1, SIZE), options)
    await dropAt(app, file, CUT)
    file.change(bytesOf(2, newSize))
    await expectToEndRight(app, file)
    expect(await pieceCount(app)).toBe(1)
  })

  sharedTest(
    'a date of modification so recent that the file may change again within it',
    async ({ app, origin, path }) => {
      const headers = { etag: undefined, 'last-modified': LONG_AGO, date: LONG_AGO }
      const file = new HostedFile(origin, path, bytesOf(1, SIZE), { headers })
      await dropAt(app, file, CUT)
      file.change(bytesOf(2, SIZE))
      await expectToEndRight(app, file)
      expect(file.ranges).toEqual([undefined, undefined])
    },
  )

  test('a redirect that now leads to another file with the same tag', async ({ start, origin }) => {
    const app = await start(WORKER)
    const files = [1, 2].map(seed => new HostedFile(origin, `/file-${seed}`, bytesOf(seed, SIZE)))
    origin.on('/latest', { status: 302, headers: { location: files[0].url } })
    void files[0].cutAt(CUT)
    expect(await save(app, 'a', ['/latest'])).toMatch(/^NetworkError/)
    origin.on('/latest', { status: 302, headers: { location: files[1].url } })
    expect(await save(app, 'a', ['/latest'])).toBe('saved')
    expect(await readHash(app, 'client', '/latest')).toMatchObject({ hash: files[1].hash, source: 'cache' })
  })
})

sharedTest.for([
  ['an old date of modification', { headers: { etag: undefined, 'last-modified': LONG_AGO } }, [CUT]],
  ['a server that sends short ranges', { maxRangeBytes: 200_000 }, [CUT, CUT + 200_000]],
  ['a server that ignores Range', { ignoresRange: true }, [CUT]],
  ['a body of unknown length', { isChunked: true }, [CUT]],
])('it ends right with %s', async ([, options, starts], { app, origin, path }) => {
  const file = new HostedFile(origin, path, bytesOf(1, SIZE), options)
  await dropAt(app, file, CUT)
  origin.requests.length = 0
  await expectToEndRight(app, file)
  expect(file.ranges).toEqual(starts.map(start => `bytes=${start}-`))
})

sharedTest.for([
  ['starts elsewhere', 206, `bytes 5-${SIZE - 1}/${SIZE}`, 5, true],
  ['is longer than it says', 206, `bytes ${CUT}-${SIZE - 1}/${SIZE}`, 0, true],
  ['is longer than it says, and chunked', 206, `bytes ${CUT}-${SIZE - 1}/${SIZE}`, 0, false],
  ['does not say where it belongs', 206, undefined, CUT, true],
  ['has the status 200', 200, `bytes ${CUT}-${SIZE - 1}/${SIZE}`, CUT, true],
  ['has the status 200 and nothing else to show that it is one', 200, undefined, CUT, true],
])('a range that %s is not joined', async ([, status, range, from, hasLength], { app, origin, path }) => {
  const file = new HostedFile(origin, path, bytesOf(1, SIZE))
  await dropAt(app, file, CUT)
  origin.on(path, (request, response) => {
    if (!request.headers.range) return file.answer(request, response)
    if (range) response.setHeader('content-range', range)
    if (hasLength) response.setHeader('content-length', SIZE - from)
    response.writeHead(status, { etag: '"1"' }).end(file.body.subarray(from))
  })
  await expectToEndRight(app, file)
})

sharedTest.for([
  ['whole', false],
  ['whole', true],
  ['stored', false],
])('a compressed body (%s, chunked: %s) starts again', async ([gzip, isChunked], { app, origin, path }) => {
  const file = new HostedFile(origin, path, textOf(1), { gzip, isChunked })
  await dropAt(app, file, CUT)
  const [download] = await list(app)
  expect([download.state, download.totalBytes]).toEqual(['incomplete', undefined])
  await expectToEndRight(app, file)
  const { headers } = await readHash(app, 'plain', file.url)
  expect(headers['content-length']).toBe(`${file.body.length}`)
  expect(headers).not.toHaveProperty('content-encoding')
})

sharedTest.for([
  [503, {}, /^HttpError: .* answered 503/],
  [302, { location: '/sign-in?token=secret' }, /redirected it to \S+\/sign-in, which may be a sign-in page/],
])('a %s in place of the rest loses nothing', async ([status, headers, error], { app, origin, path }) => {
  const file = new HostedFile(origin, path, bytesOf(1, SIZE))
  await dropAt(app, file, CUT)
  origin.on('/sign-in', { headers: { 'content-type': 'text/html' }, body: '<form>' })
  origin.on(path, { status, headers }, (request, response) => file.answer(request, response))
  expect(await save(app, 'a', [file.url])).toMatch(error)
  await expectToEndRight(app, file)
  expect(file.ranges.at(-1)).toBe(`bytes=${CUT}-`)
})

test("Express's files, whose tags are weak, resume by their dates", async ({ start, origin }) => {
  const folder = await mkdtemp(join(tmpdir(), 'freshet-'))
  onTestFinished(() => rm(folder, { recursive: true }))
  const body = bytesOf(1, SIZE)
  await writeFile(join(folder, 'file.bin'), body)
  await utimes(join(folder, 'file.bin'), new Date(LONG_AGO), new Date(LONG_AGO))
  const server = express().use(express.static(folder))
  const stallAfterFirstChunk = (request, response) => {
    const write = response.write.bind(response)
    response.write = chunk => {
      write(chunk)
      response.write = () => false
      return false
    }
    server(request, response)
  }
  origin.on('/file.bin', stallAfterFirstChunk, (request, response) => server(request, response))
  const app = await start(WORKER)
  const outcome = await startSaving(app, 'a', ['/file.bin'])
  await expect.poll(() => loadedBytes(app)).toBe(65_536)
  await app.run(() => stop())
  await outcome()
  expect(await save(app, 'a', ['/file.bin'])).toBe('saved')
  expect(origin.requests.map(({ status }) => status)).toEqual([200, 206])
  expect(origin.requests[1].headers).not.toHaveProperty('if-range')
  expect(await readHash(app, 'plain', '/file.bin')).toMatchObject({ hash: hashOf(body), source: 'cache' })
})

describe('another origin', () => {
  sharedTest('resumes with no preflight', async ({ app, otherOrigin, path }) => {
    const file = new HostedFile(otherOrigin, path, bytesOf(1, SIZE), { headers: CORS })
    await dropAt(app, file, CUT)
    await expectToEndRight(app, file)
    expect(file.ranges).toEqual([undefined, `bytes=${CUT - 1024}-`])
    expect(otherOrigin.count()).toBe(2)
    await otherOrigin.stop()
    expect(await readHash(app, 'plain', file.url)).toMatchObject({ hash: file.hash })
  })

  test('resumes behind a redirect to a URL that is signed anew each time', async ({
    start,
    origin,
    otherOrigin,
  }) => {
    const app = await start(WORKER)
    const file = new HostedFile(otherOrigin, '/file', bytesOf(1, SIZE), { headers: CORS })
    const redirect = signature => ({ status: 302, headers: { location: `${file.url}?${signature}` } })
    origin.on('/episode', redirect('one'), redirect('two'))
    const stalling = file.stallAt(CUT)
    const outcome = await startSaving(app, 'a', ['/episode'])
    await expect.poll(() => loadedBytes(app)).toBe(CUT)
    ;(await stalling).cut()
    await outcome()
    expect(await save(app, 'a', ['/episode'])).toBe('saved')
    expect(file.ranges).toEqual([undefined, `bytes=${CUT - 1024}-`])
    await Promise.all([origin.stop(), otherOrigin.stop()])
    expect(await readHash(app, 'plain', '/episode')).toMatchObject({ hash: file.hash })
    expect(await readHash(app, 'client', '/episode')).toMatchObject({ hash: file.hash })
  })

  sharedTest.for([
    ['has changed', { headers: CORS }, true],
    ['has changed under the same tag', { headers: { ...CORS, etag: '"same"' } }, true],
    ['hides its ETag', { headers: { 'access-control-allow-origin': '*' } }, true],
    ['hides its Content-Range', { headers: { ...CORS, 'access-control-expose-headers': 'etag' } }, false],
    ['hides that it compresses the whole', { headers: CORS, gzip: 'whole' }, false],
    ['hides that its ranges are of compressed bytes', { headers: CORS, gzip: 'stored' }, false],
  ])('ends right with a file that %s', async ([, options, changes], { app, otherOrigin, path }) => {
    const file = new HostedFile(otherOrigin, path, textOf(1), options)
    const { outcome } = await saveUpTo(app, file, CUT)
    await app.run(() => stop())
    await outcome()
    if (changes) file.change(textOf(2))
    await expectToEndRight(app, file)
  })

  sharedTest('keeps its progress when one request for the rest fails', async ({ app, otherOrigin, path }) => {
    const file = new HostedFile(otherOrigin, path, bytesOf(1, SIZE), { headers: CORS })
    await dropAt(app, file, CUT)
    otherOrigin.on(path, networkError, (request, response) => file.answer(request, response))
    await expectToEndRight(app, file)
    expect(file.ranges.at(-1)).toBe(`bytes=${CUT - 1024}-`)
  })

  test('without CORS is refused as opaque, and being offline is not', async ({ start, otherOrigin }) => {
    const app = await start(WORKER)
    const file = new HostedFile(otherOrigin, '/file', bytesOf(1, 100))
    expect(await save(app, 'a', [file.url])).toContain(`Could not save ${file.url}: its response is opaque`)
    const request = url => freshet.createDownloads(client).save('b', [new Request(url, { mode: 'no-cors' })])
    await expect(app.run(request, file.url)).rejects.toThrow(/file is asked for with no-cors, and an opaque/)
    await otherOrigin.stop()
    expect(await save(app, 'a', [file.url])).toMatch(/^NetworkError(?!.*opaque)/)
    expect(await pieceCount(app)).toBe(0)
  })
})

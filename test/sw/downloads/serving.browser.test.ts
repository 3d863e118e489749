import { readHash } from '../../support/app/read-hash.js'
import { describe, engine, entrances, expect, test } from '../../support/fixtures.js'
import { loadPlayer, playFor, seekAndPlay, wavFile } from '../../support/media.js'
import { everything, stats } from '../../support/scenes.js'
import { bytesOf, hashOf, HostedFile, MIB } from '../../support/server/hosted-file.js'
import { inFrame } from '../users/accounts.js'
import { CORS, dropAt, list, pieceCount, remove, save, saveUpTo, WORKER } from './saving.js'

const WAV = { 'content-type': 'audio/wav' }

/** The next request meets a worker that has read nothing yet. WebKit's driver cannot stop one, so there it is replaced. */
async function restartWorker(app, worker) {
  if (engine !== 'webkit') return app.stopWorker()
  await app.switchWorker(`${worker.slice(0, -1)}, skipWaiting: true }`)
}

test('a saved file is served offline, whole and in ranges, by both entrances', async ({ start, origin }) => {
  const app = await start(WORKER)
  const size = 17 * MIB + 5
  const headers = { 'content-type': 'video/mp4', 'cache-control': 'no-store', 'x-title': 'Seven' }
  const file = new HostedFile(origin, '/7.mp4', bytesOf(1, size), { headers })
  expect(await save(app, 'episode', ['/7.mp4#t=10'])).toBe('saved')
  await origin.stop()
  for (const entrance of entrances) {
    expect(await readHash(app, entrance, '/7.mp4')).toMatchObject({
      status: 200,
      hash: file.hash,
      headers: { 'content-type': 'video/mp4', 'content-length': `${size}`, 'x-title': 'Seven' },
      source: 'cache',
    })
    for (const [range, start, end] of [
      ['0-0', 0, 1],
      [`${4 * MIB - 3}-${8 * MIB}`, 4 * MIB - 3, 8 * MIB + 1],
      ['3-', 3, size],
      ['-9', size - 9, size],
      [`${size - 2}-${size + 99}`, size - 2, size],
    ]) {
      expect(await readHash(app, entrance, '/7.mp4', { headers: { range: `bytes=${range}` } })).toMatchObject(
        {
          status: 206,
          hash: hashOf(file.body.subarray(start, end)),
          headers: { 'content-range': `bytes ${start}-${end - 1}/${size}` },
        },
      )
    }
    const read = init => readHash(app, entrance, '/7.mp4', init)
    expect(await read({ headers: { range: `bytes=${size}-` } })).toMatchObject({ status: 416, bytes: 0 })
    expect(await read({ headers: { range: 'bytes=0-1', 'if-range': '"1"' } })).toMatchObject({ bytes: 2 })
    expect(await read({ headers: { range: 'bytes=0-1', 'if-range': '"0"' } })).toMatchObject({ bytes: size })
    expect(await read({ method: 'HEAD' })).toMatchObject({
      bytes: 0,
      headers: { 'content-length': `${size}` },
    })
  }
  expect(await app.events('cacheError')).toEqual([])
})

test('an empty file is saved too', async ({ start, origin }) => {
  const app = await start(WORKER)
  new HostedFile(origin, '/empty', Buffer.alloc(0))
  expect(await save(app, 'a', ['/empty'])).toBe('saved')
  await origin.stop()
  expect(await app.plain('/empty')).toMatchObject({ status: 200, text: '' })
  expect(await list(app)).toMatchObject([{ state: 'complete', bytes: 0, totalBytes: 0 }])
})

test('no part of a file is served until it is whole', async ({ start, origin }) => {
  const app = await start(WORKER)
  const file = new HostedFile(origin, '/file', bytesOf(1, 1000))
  await dropAt(app, file, 900)
  const init = { headers: { range: 'bytes=0-9' } }
  expect(await readHash(app, 'client', '/file', init)).toMatchObject({ status: 206, source: 'network' })
  await origin.stop()
  for (const entrance of entrances)
    expect(await readHash(app, entrance, '/file', init)).toHaveProperty('error')
})

describe('a player', () => {
  test.for(['audio', 'video'])(
    '<%s> plays and seeks a saved file offline',
    async (tag, { start, origin }) => {
      const app = await start(WORKER)
      new HostedFile(origin, '/talk.wav', wavFile(), { headers: { ...WAV, 'accept-ranges': undefined } })
      await save(app, 'talk', ['/talk.wav'])
      await origin.stop()
      expect(await app.run(loadPlayer, tag, '/talk.wav')).toBe(600)
      expect(await app.run(playFor, 0.1)).toBe(true)
      expect(await seekAndPlay(app, 500)).toBe(true)
      // An answer of 8 MiB from the start ends just after this.
      expect(await seekAndPlay(app, 190)).toBe(true)
    },
  )

  test("plays another origin's file, saved through a redirect", async ({ start, origin, otherOrigin }) => {
    const app = await start(WORKER)
    const file = new HostedFile(otherOrigin, '/talk.wav', wavFile(), { headers: { ...WAV, ...CORS } })
    origin.on('/episode', { status: 302, headers: { location: file.url } })
    await save(app, 'talk', ['/episode', file.url])
    await Promise.all([origin.stop(), otherOrigin.stop()])
    expect(await app.run(loadPlayer, 'audio', '/episode')).toBe(600)
    expect(await seekAndPlay(app, 500)).toBe(true)
    expect(await app.run(loadPlayer, 'audio', file.url, { crossOrigin: 'anonymous' })).toBe(600)
    expect(await seekAndPlay(app, 500)).toBe(true)
  })

  test.for(['its own', 'another'])(
    'that began on the network goes on with the file, saved meanwhile from %s origin',
    async (which, { start, origin, otherOrigin }) => {
      const app = await start(WORKER)
      const host = which === 'another' ? otherOrigin : origin
      const file = new HostedFile(host, '/talk.wav', wavFile(), { headers: { ...WAV, ...CORS } })
      void file.stallAt(MIB)
      const attributes = which === 'another' ? { crossOrigin: 'anonymous' } : {}
      expect(await app.run(loadPlayer, 'audio', file.url, attributes)).toBe(600)
      file.forgetInterruptions()
      expect(await save(app, 'talk', [file.url])).toBe('saved')
      host.on('/talk.wav', { status: 500 })
      expect(await seekAndPlay(app, 500)).toBe(true)
    },
  )

  test('goes on from the network when its file is removed', async ({ start, origin }) => {
    const app = await start(WORKER)
    // WebKit streams a file of over 16 MiB, and that stream fails with the file.
    new HostedFile(origin, '/talk.wav', wavFile(360), { headers: WAV })
    await save(app, 'talk', ['/talk.wav'])
    await app.run(loadPlayer, 'audio', '/talk.wav')
    await remove(app, 'talk')
    expect(await seekAndPlay(app, 300)).toBe(true)
  })
})

test('saved files come before routes, and stand outside the budget, evictAll and writes', async ({
  start,
  origin,
}) => {
  const app = await start(everything('networkFirst()', '', 'maxBytes: 1000, downloads: serveDownloads()'))
  const file = new HostedFile(origin, '/file', bytesOf(1, 5000))
  await save(app, 'a', ['/file'])
  await app.fetch('/file', { method: 'POST' })
  await app.run(() => client.cache.evictAll())
  expect(await readHash(app, 'plain', '/file')).toMatchObject({ hash: file.hash, reason: 'downloaded' })
  expect(await stats(app)).toMatchObject({ bytes: 0, entries: 0 })
  expect(file.requests).toHaveLength(1)
})

test('a request may ask past a saved file', async ({ start, origin }) => {
  const app = await start(WORKER)
  const file = new HostedFile(origin, '/file', Buffer.from('saved'))
  await save(app, 'a', ['/file'])
  file.change(Buffer.from('newer'))
  const read = cache => app.plain('/file', { cache }).then(({ text }) => text, String)
  const modes = ['default', 'force-cache', 'no-cache', 'reload', 'no-store']
  for (const [index, mode] of modes.entries()) expect(await read(mode)).toBe(index < 2 ? 'saved' : 'newer')
  const integrity = text => `sha256-${Buffer.from(hashOf(Buffer.from(text)), 'hex').toString('base64')}`
  for (const text of ['saved', 'newer']) {
    expect(await app.plain('/file', { integrity: integrity(text) })).toMatchObject({ text })
  }
  await origin.stop()
  expect(await read('no-cache')).toBe('saved')
  expect(await read('no-store')).toMatch(/TypeError/)
})

describe('a worker that has only just started', () => {
  test.for(['fetch', 'a navigation'])('serves a saved file to %s', async (entrance, { start, origin }) => {
    const app = await start(WORKER, { listen: false })
    new HostedFile(origin, '/notes.txt', Buffer.from('saved'), { headers: { 'content-type': 'text/plain' } })
    await save(app, 'a', ['/notes.txt'])
    await restartWorker(app, WORKER)
    await origin.stop()
    if (entrance === 'fetch') expect(await app.plain('/notes.txt')).toMatchObject({ text: 'saved' })
    else expect(await inFrame(app, { path: '/notes.txt' })).toBe('saved')
  })

  test("takes nothing from the app's own fetch listener, and serves beside `handle`", async ({
    start,
    origin,
  }) => {
    const source = version => `
      import { createWorker, serveDownloads } from 'freshet-cache/sw'
      const worker = createWorker({ downloads: serveDownloads(), skipWaiting: true })
      self.addEventListener('fetch', event => {
        const response = worker.handle(event)
        if (response) event.respondWith(response)
        else if (event.request.url.endsWith('/own')) event.respondWith(new Response('own ${version}'))
      })`
    const app = await start({ source: source(1) }, { listen: false })
    new HostedFile(origin, '/file', Buffer.from('saved'))
    await save(app, 'a', ['/file'])
    await app.deploy({ source: source(2) })
    const texts = await app.run(async () => {
      const changed = new Promise(resolve => (navigator.serviceWorker.oncontrollerchange = resolve))
      await (await client.registration).update()
      await changed
      return Promise.all(
        ['/own', '/file', '/other'].map(path => fetch(path).then(response => response.text())),
      )
    })
    expect(texts).toEqual(['own 2', 'saved', '/other#1'])
    expect(origin.count('/file')).toBe(1)
  })
})

describe('when stored pieces are lost', () => {
  const name = () => `freshet:downloads:${location.origin}/`

  test.for([100_000, 17 * MIB])(
    'a file of %s bytes comes from the network',
    async (size, { start, origin }) => {
      const app = await start(WORKER)
      const file = new HostedFile(origin, '/file', bytesOf(1, size))
      await save(app, 'a', ['/file'])
      await app.run(
        async name => {
          const cache = await caches.open(name)
          await cache.delete((await cache.keys()).at(-1))
        },
        await app.run(name),
      )
      expect(await readHash(app, 'client', '/file')).toMatchObject({ hash: file.hash, source: 'network' })
      await expect.poll(() => list(app)).toMatchObject([{ state: 'incomplete', bytes: 0 }])
      expect(await pieceCount(app)).toBe(0)
    },
  )

  test('the list says so, and the next save mends it', async ({ start, origin }) => {
    const app = await start(WORKER)
    const file = new HostedFile(origin, '/file', bytesOf(1, 1000))
    await save(app, 'a', ['/file'])
    await app.run(name => caches.delete(name), await app.run(name))
    expect(await list(app)).toMatchObject([{ state: 'incomplete', bytes: 0 }])
    await save(app, 'a', ['/file'])
    expect(await readHash(app, 'client', '/file')).toMatchObject({ hash: file.hash, source: 'cache' })
  })

  test('a save under way fails, and does not call the file whole', async ({ start, origin }) => {
    const app = await start(WORKER)
    const file = new HostedFile(origin, '/file', bytesOf(1, 1000))
    await dropAt(app, file, 300)
    const { release, outcome } = await saveUpTo(app, file, 600)
    await app.run(name => caches.delete(name), await app.run(name))
    release()
    expect(await outcome()).toMatch(/has been deleted meanwhile/)
    expect(await list(app)).toMatchObject([{ state: 'incomplete' }])
  })
})

test.for(entrances)(
  'a file that is removed while %s reads it arrives whole, or fails',
  async (entrance, { start, origin }) => {
    const app = await start(WORKER)
    const size = 40 * MIB
    new HostedFile(origin, '/file', bytesOf(1, size))
    await save(app, 'a', ['/file'])
    await app.run(async entrance => {
      self.response = await (entrance === 'client' ? client.fetch('/file') : fetch('/file'))
    }, entrance)
    await remove(app, 'a')
    const outcome = await app.run(() =>
      response.arrayBuffer().then(
        body => body.byteLength,
        () => 'failed',
      ),
    )
    expect([size, 'failed']).toContain(outcome)
  },
)

import { readHash } from '../support/app/read-hash.js'
import { describe, expect, test } from '../support/fixtures.js'
import { bytesOf, HostedFile } from '../support/server/hosted-file.js'
import {
  dropAt,
  list,
  loadedBytes,
  pieceCount,
  remove,
  save,
  saveUpTo,
  startSaving,
  WORKER,
} from '../sw/downloads/saving.js'
import { become, enter, serveUsers, setCookie } from '../sw/users/accounts.js'

const SIZE = 100_000
const host = (origin, path, seed = 1, options = {}) =>
  new HostedFile(origin, path, bytesOf(seed, SIZE), options)

describe('two saves of one name', () => {
  async function saveInTwoTabs({ start, origin }) {
    const first = await start(WORKER)
    const second = await first.newTab()
    const file = host(origin, '/file')
    const { release, outcome } = await saveUpTo(first, file, 500)
    const secondOutcome = await startSaving(second, 'a', ['/file'])
    await expect.poll(() => loadedBytes(second)).toBe(500)
    return { first, second, file, release, outcome, secondOutcome }
  }

  test('make one transfer', async ({ start, origin }) => {
    const { second, file, release, outcome, secondOutcome } = await saveInTwoTabs({ start, origin })
    release()
    expect([await outcome(), await secondOutcome()]).toEqual(['saved', 'saved'])
    expect(await loadedBytes(second)).toBe(SIZE)
    expect(file.requests).toHaveLength(1)
  })

  test.for(['aborts', 'closes'])('go on when the first tab %s', async (how, { start, origin }) => {
    const { first, second, file, release, secondOutcome } = await saveInTwoTabs({ start, origin })
    await (how === 'aborts' ? first.run(() => stop()).then(() => list(first)) : first.close())
    expect(await list(second)).toMatchObject([{ state: 'saving' }])
    release()
    expect(await secondOutcome()).toBe('saved')
    expect(file.requests).toHaveLength(1)
  })

  test('both stop when it is removed, and leave nothing', async ({ start, origin }) => {
    const { first, file, outcome, secondOutcome } = await saveInTwoTabs({ start, origin })
    expect(await remove(first, 'a')).toBe(true)
    for (const ended of [outcome, secondOutcome])
      expect(await ended()).toBe('AbortError: The download was removed')
    await expect.poll(() => file.requests[0].closedEarly).toBe(true)
    expect(await list(first)).toEqual([])
    expect(await pieceCount(first)).toBe(0)
    expect(await remove(first, 'a')).toBe(false)
  })
})

test('a shared file is fetched once, and kept until both downloads are removed', async ({
  start,
  origin,
}) => {
  const app = await start(WORKER)
  const [shared] = ['/shared', '/a', '/b'].map((path, seed) => host(origin, path, seed))
  await save(app, 'a', ['/shared', '/a', '/a'])
  await save(app, 'b', ['/shared', '/b'])
  expect(origin.count()).toBe(3)
  await origin.stop()
  expect(await save(app, 'b', ['/shared', '/b'])).toBe('saved')
  await remove(app, 'a')
  expect(await readHash(app, 'plain', '/shared')).toMatchObject({ hash: shared.hash })
  expect(await readHash(app, 'plain', '/a')).toHaveProperty('error')
  expect(await list(app)).toMatchObject([{ name: 'b', state: 'complete', bytes: 2 * SIZE }])
  await remove(app, 'b')
  expect(await readHash(app, 'plain', '/shared')).toHaveProperty('error')
  expect(await pieceCount(app)).toBe(0)
})

test("removing one download does not stop another's transfer of their file", async ({ start, origin }) => {
  const app = await start(WORKER)
  const file = host(origin, '/file')
  const { release } = await saveUpTo(app, file, 500, 'a')
  const outcome = await startSaving(app, 'b', ['/file'])
  await expect.poll(() => loadedBytes(app)).toBe(500)
  await remove(app, 'a')
  release()
  expect(await outcome()).toBe('saved')
  expect(await readHash(app, 'plain', '/file')).toMatchObject({ hash: file.hash, source: 'cache' })
  expect(file.requests).toHaveLength(1)
})

test('a name that is saved with other files keeps those that stay, and drops the rest', async ({
  start,
  origin,
}) => {
  const app = await start(WORKER)
  const name = 'Épisode 7 / <b> \ud83d'
  const [kept, , added] = ['/kept', '/dropped', '/added'].map(path => host(origin, path))
  await save(app, name, ['/kept', '/dropped'])
  await save(app, name, ['/kept', '/added'])
  expect(await list(app)).toMatchObject([{ name, state: 'complete', urls: [kept.url, added.url] }])
  expect(await pieceCount(app)).toBe(2)
  expect(origin.count()).toBe(3)
})

describe('progress', () => {
  test.for([2, 9])(
    'of %s files has their total while the first is under way',
    async (count, { start, origin }) => {
      const app = await start(WORKER)
      const files = Array.from({ length: count }, (_, index) => host(origin, `/${index}`, index))
      const stalls = files.slice(0, 4).map(file => file.stallAt(10))
      const outcome = await startSaving(
        app,
        'a',
        files.map(({ url }) => url),
      )
      const totalBytes = count * SIZE
      await expect
        .poll(() => app.run(() => progress.at(-1)))
        .toEqual({ loadedBytes: 10 * stalls.length, totalBytes })
      for (const { release } of await Promise.all(stalls)) release()
      expect(await outcome()).toBe('saved')
      const reports = await app.run(() => progress)
      expect(reports.at(-1)).toEqual({ loadedBytes: totalBytes, totalBytes })
      const loaded = reports.map(({ loadedBytes }) => loadedBytes)
      expect(loaded).toEqual(loaded.toSorted((a, b) => a - b))
    },
  )

  test('has no total until a body of unknown length has ended', async ({ start, origin }) => {
    const app = await start(WORKER)
    const { release, outcome } = await saveUpTo(app, host(origin, '/file', 1, { isChunked: true }), 500)
    expect(await app.run(() => progress.every(({ totalBytes }) => totalBytes === undefined))).toBe(true)
    release()
    await outcome()
    expect(await app.run(() => progress.at(-1))).toEqual({ loadedBytes: SIZE, totalBytes: SIZE })
  })
})

test.for([
  [{ status: 404 }, /^HttpError: \S+\/b\.mp4 answered 404 Not Found$/],
  [{ status: 204 }, /b\.mp4: the server answered 204$/],
  [
    { status: 206, headers: { 'content-range': 'bytes 0-1/9' }, body: 'ab' },
    /b\.mp4: the server answered 206$/,
  ],
  [
    { headers: { 'content-type': 'text/html' }, body: '<p>' },
    /b\.mp4: the server sent an HTML page in its place$/,
  ],
])('a file that is answered with %j fails the save', async ([reply, error], { start, origin }) => {
  const app = await start(WORKER)
  host(origin, '/a')
  origin.on('/b.mp4', reply)
  expect(await save(app, 'a', ['/a', '/b.mp4'])).toMatch(error)
  expect(await list(app)).toMatchObject([{ state: 'incomplete' }])
})

test("files pass the client's interceptors and defaults, and the worker's", async ({ start, origin }) => {
  const worker = `{ downloads: serveDownloads(), networkInterceptors: [(request, next) =>
    next(new Request(request, { headers: [...request.headers, ['x-worker', 'yes']] }))] }`
  const app = await start(worker)
  await enter(app, 'ann')
  await app.run(() => {
    let token = 'old'
    const signing = async (request, next) => {
      const send = () =>
        next(new Request(request, { headers: [...request.headers, ['authorization', token]] }))
      const response = await send()
      if (response.status !== 401) return response
      token = await response.text()
      return send()
    }
    const interceptors = [signing, freshet.timeout(), freshet.logging({ level: 'body', log() {} })]
    self.saver = freshet.deriveClient(client, { baseUrl: '/api', headers: { 'x-app': '1' }, interceptors })
  })
  const file = host(origin, '/api/file')
  origin.on('/api/file', { status: 401, body: 'new' }, (request, response) => file.answer(request, response))
  expect(await save(app, 'a', ['file'])).toBe('saved')
  expect(file.requests[1].headers).toMatchObject({ authorization: 'new', 'x-app': '1', 'x-worker': 'yes' })
  expect(await readHash(app, 'plain', '/api/file')).toMatchObject({ hash: file.hash, source: 'cache' })
})

test('the next deploy goes on with what this one began', async ({ start, origin }) => {
  const app = await start(WORKER)
  const file = host(origin, '/file')
  await dropAt(app, file, 500)
  await app.switchWorker('{ downloads: serveDownloads(), skipWaiting: true }')
  expect(await save(app, 'a', ['/file'])).toBe('saved')
  expect(file.ranges).toEqual([undefined, 'bytes=500-'])
})

describe('users', () => {
  const text = (app, path) => app.plain(path).then(({ text }) => text)

  test("are not given each other's downloads, and find their own again", async ({ start, origin }) => {
    const app = await start(WORKER)
    serveUsers(origin)
    await become(app, 'ann')
    await save(app, 'a', ['/file'])
    await become(app, 'bob')
    expect(await list(app)).toEqual([])
    expect(await remove(app, 'a')).toBe(false)
    expect([await text(app, '/file'), await app.text('/file')]).toEqual(['bob', 'bob'])
    await save(app, 'a', ['/file'])
    await become(app, 'ann')
    await origin.stop()
    expect(await text(app, '/file')).toBe('ann')
  })

  test('are told apart by a cookie alone', async ({ start, origin }) => {
    const app = await start("{ downloads: serveDownloads(), partition: cookiePartition('uid') }")
    serveUsers(origin)
    await setCookie(app, 'ann')
    await save(app, 'a', ['/file'])
    await setCookie(app, 'bob')
    expect(await text(app, '/file')).toBe('bob')
    expect(await list(app)).toEqual([])
    await setCookie(app, 'ann')
    expect(await app.plain('/file')).toMatchObject({ text: 'ann', info: { source: 'cache' } })
  })

  test('are told apart by their tokens where no partition is set', async ({ start, origin }) => {
    const app = await start(WORKER)
    origin.reply(({ headers }, response) => response.end(headers.authorization ?? 'nobody'))
    const saveAs = authorization =>
      freshet.createDownloads(client).save('a', [new Request('/file', { headers: { authorization } })])
    const readAs = authorization => app.fetch('/file', { headers: { authorization } })
    await app.run(saveAs, 'ann')
    expect(await readAs('ann')).toMatchObject({ text: 'ann', info: { source: 'cache' } })
    expect(await readAs('bob')).toMatchObject({ text: 'bob' })
    expect(await text(app, '/file')).toBe('nobody')
    await app.run(saveAs, 'bob')
    expect(await readAs('bob')).toMatchObject({ text: 'bob', info: { source: 'cache' } })
  })

  test("lose their downloads to `erase`, and no other user's", async ({ start, origin }) => {
    const app = await start(WORKER)
    serveUsers(origin)
    for (const user of ['ann', 'bob']) {
      await become(app, user)
      await save(app, 'a', ['/file'])
    }
    await become(app, null, { erase: true })
    expect(await pieceCount(app)).toBe(1)
    await become(app, 'bob')
    expect(await list(app)).toEqual([])
    await become(app, 'ann')
    expect(await list(app)).toMatchObject([{ state: 'complete' }])
  })

  test('leave nothing that they saved before the app knew them', async ({ start, origin }) => {
    const app = await start(WORKER)
    serveUsers(origin)
    await enter(app, null)
    await setCookie(app, 'ann')
    await save(app, 'a', ['/file'])
    await enter(app, 'ann')
    await become(app, null)
    expect(await text(app, '/file')).toBe('nobody')
    expect(await pieceCount(app)).toBe(0)
  })

  test.for([false, true])('stop a save as they change (erase: %s)', async (erase, { start, origin }) => {
    const app = await start(WORKER)
    const other = await app.newTab()
    await become(app, 'ann')
    const { release, outcome } = await saveUpTo(app, host(origin, '/file'), 500)
    await become(other, 'bob', { erase })
    release()
    expect(await outcome()).toMatch(/^AbortError: .*the user has changed/)
    expect(await list(app)).toEqual([])
    expect(await pieceCount(app)).toBe(0)
  })

  test("do not get the file of a request that left with the next one's cookie", async ({ start, origin }) => {
    const app = await start("{ downloads: serveDownloads(), partition: cookiePartition('uid') }")
    serveUsers(origin)
    await setCookie(app, 'ann')
    await app.run(() => {
      const signInAsBob = (request, next) => {
        document.cookie = 'uid=bob; path=/'
        return next(request)
      }
      self.saver = freshet.deriveClient(client, { interceptors: [signInAsBob] })
    })
    expect(await save(app, 'a', ['/file'])).toMatch(/the user has changed/)
    expect(await pieceCount(app)).toBe(0)
  })
})

test('uninstall deletes downloads', async ({ start, origin }) => {
  const app = await start(WORKER)
  await save(app, 'a', [host(origin, '/file').url])
  const names = await app.run(async () => {
    await freshet.uninstall()
    return [...(await caches.keys()), ...(await indexedDB.databases()).map(({ name }) => name)]
  })
  expect(names).toEqual([])
})

test('bad input is refused by name, and nothing is stored', async ({ start, origin }) => {
  const app = await start(WORKER)
  const messages = await app.run(async () => {
    const { save, remove } = freshet.createDownloads(client)
    const calls = [
      async () => freshet.createDownloads({}),
      () => save('', ['/a']),
      () => save('a', '/a'),
      () => save('a', []),
      () => save('a', ['/a', undefined]),
      () => save('a', ['data:,a']),
      () => save('a', [new Request('/a', { method: 'POST' })]),
      () => save('a', ['/a'], { onprogress() {} }),
      () => save('a', ['/a'], { signal: AbortSignal.abort(new Error('too late')) }),
      () => remove(7),
    ]
    return Promise.all(calls.map(call => call().catch(error => error.message)))
  })
  expect(messages).toEqual(
    [
      /the client must be the result of createClient/,
      /name must be a non-empty string/,
      /urls must be an array/,
      /urls is empty/,
      /each item a URL or a Request/,
      /data:,a is not an HTTP URL/,
      /must be asked for with GET, not POST/,
      /unknown option "onprogress"/,
      /too late/,
      /name must be a non-empty string, not 7/,
    ].map(pattern => expect.stringMatching(pattern)),
  )
  expect(await list(app)).toEqual([])
  expect(origin.count()).toBe(0)
})

test('a worker without serveDownloads() is named as the cause', async ({ start }) => {
  const app = await start('{}')
  expect(await save(app, 'a', ['/a'])).toMatch(/not made with downloads: serveDownloads\(\)/)
})

test('with no worker there are no downloads, and a save says why', async ({ start }) => {
  const app = await start(null)
  expect(await list(app)).toEqual([])
  expect(await save(app, 'a', ['/a'])).toMatch(/Could not save "a". The worker failed to start/)
})

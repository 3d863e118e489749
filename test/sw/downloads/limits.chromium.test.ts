import { readHash } from '../../support/app/read-hash.js'
import { describe, expect, test } from '../../support/fixtures.js'
import { everything, storedPaths } from '../../support/scenes.js'
import { bytesOf, HostedFile, MIB } from '../../support/server/hosted-file.js'
import { loadedBytes, remove, save, saveUpTo, startSaving, WORKER } from './saving.js'

// These need Chromium's DevTools protocol, for its quota.

const startOf = (range = 'bytes=0-') => Number(/\d+/.exec(range)[0])

describe('a killed worker loses at most 8 MiB', () => {
  test.for([1, 4])('of %s files, and the save goes on', async (count, { start, origin }) => {
    const app = await start(WORKER)
    const offset = (16 * MIB) / count - 1
    const files = Array.from(
      { length: count },
      (_, n) => new HostedFile(origin, `/${n}`, bytesOf(n, offset + 99)),
    )
    for (const file of files) void file.stallAt(offset)
    const outcome = await startSaving(
      app,
      'a',
      files.map(({ url }) => url),
    )
    await expect.poll(() => loadedBytes(app)).toBe(count * offset)
    await app.stopWorker()
    expect(await outcome()).toBe('saved')
    const lost = files.map(({ ranges }) => offset - startOf(ranges[1]))
    expect(lost.reduce((sum, bytes) => sum + bytes)).toBeLessThanOrEqual(8 * MIB)
    for (const { url, hash } of files)
      expect(await readHash(app, 'plain', url)).toMatchObject({ hash, source: 'cache' })
  })

  test('and so does a browser that is closed', async ({ start, origin }) => {
    const app = await start(WORKER)
    const file = new HostedFile(origin, '/file', bytesOf(1, 16 * MIB))
    await saveUpTo(app, file, 15 * MIB)
    await app.restartBrowser()
    expect(await save(app, 'a', ['/file'])).toBe('saved')
    expect(startOf(file.ranges[1])).toBeGreaterThanOrEqual(7 * MIB)
    expect(await readHash(app, 'plain', '/file')).toMatchObject({ hash: file.hash, source: 'cache' })
  })
})

describe('too little quota', () => {
  async function startWithOneSaved({ start, origin }) {
    const worker = everything('cacheFirst()', '', 'downloads: serveDownloads()')
    const app = await start(worker, { beforeLoad: tab => tab.setQuota(20 * MIB) })
    const kept = new HostedFile(origin, '/kept', bytesOf(1, 6 * MIB))
    await save(app, 'kept', ['/kept'])
    const expectKept = async () =>
      expect(await readHash(app, 'plain', '/kept')).toMatchObject({ hash: kept.hash, reason: 'downloaded' })
    return { app, expectKept }
  }

  test('is an error before the transfer, where the size is known', async ({ start, origin }) => {
    const { app, expectKept } = await startWithOneSaved({ start, origin })
    const file = new HostedFile(origin, '/large', bytesOf(2, 16 * MIB))
    void file.stallAt(1)
    expect(await save(app, 'large', ['/large'])).toBe(
      `QuotaExceededError: The browser's storage quota has no room for ${file.url}, as ${16 * MIB} more bytes are needed`,
    )
    await expectKept()
    expect(
      await app.run(async () => Array.fromAsync((await navigator.storage.getDirectory()).keys())),
    ).toEqual([])
    await remove(app, 'kept')
    expect(await save(app, 'large', ['/large'])).toBe('saved')
  })

  test.for([2, 8])('is one for %s files that would each fit', async (count, { start, origin }) => {
    const { app } = await startWithOneSaved({ start, origin })
    const files = Array.from(
      { length: count },
      (_, n) => new HostedFile(origin, `/${n}`, bytesOf(n, (16 * MIB) / count)),
    )
    for (const file of files) void file.stallAt(1)
    expect(
      await save(
        app,
        'set',
        files.map(({ url }) => url),
      ),
    ).toMatch(/^QuotaExceededError: .* more bytes are needed/)
  })

  test('is the same error later, where it is not, and removing gives the room back', async ({
    start,
    origin,
  }) => {
    const { app, expectKept } = await startWithOneSaved({ start, origin })
    new HostedFile(origin, '/large', bytesOf(2, 30 * MIB), { isChunked: true })
    expect(await save(app, 'large', ['/large'])).toMatch(/^QuotaExceededError: .* no room for \S+\/large$/)
    await expectKept()
    expect(await remove(app, 'large')).toBe(true)
    new HostedFile(origin, '/smaller', bytesOf(3, 10 * MIB))
    expect(await save(app, 'smaller', ['/smaller'])).toBe('saved')
  })

  test('for the runtime cache evicts no download', async ({ start, origin }) => {
    const { app, expectKept } = await startWithOneSaved({ start, origin })
    origin.reply({ body: bytesOf(2, 4 * MIB) })
    for (let n = 0; n < 5; n++) {
      await readHash(app, 'client', `/${n}`)
      expect(await storedPaths(app)).toContain(`/${n}`)
    }
    expect(await storedPaths(app)).not.toContain('/0')
    await expectKept()
  })
})

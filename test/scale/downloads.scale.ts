import { createHash } from 'node:crypto'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from '../support/fixtures.js'
import { bytesOf, MIB } from '../support/server/hosted-file.js'
import { list, remove, save, WORKER } from '../sw/downloads/saving.js'

/** Runs in the page. No browser hashes a stream, so this gives the hash of the hashes of its blocks. */
async function hashInBlocks(entrance, url, blockBytes) {
  const response = await (entrance === 'client' ? client.fetch(url) : fetch(url))
  const reader = response.body.getReader({ mode: 'byob' })
  const hashes = []
  let block = new Uint8Array(blockBytes)
  while (true) {
    const { value } = await reader.read(block, { min: blockBytes })
    if (!value.length) break
    hashes.push(await crypto.subtle.digest('SHA-256', value))
    block = new Uint8Array(value.buffer)
  }
  const hash = await crypto.subtle.digest('SHA-256', await new Blob(hashes).arrayBuffer())
  return btoa(String.fromCharCode(...new Uint8Array(hash)))
}

/** Samples the heaps until `stop`, with the array buffers that they hold or have not yet collected. */
async function watchHeaps(app, originUrl) {
  const isWorker = target => target.type() === 'service_worker' && target.url().startsWith(`${originUrl}/`)
  const workerTarget = await app.page.browser().waitForTarget(isWorker)
  const sessions = { page: app.cdp, worker: await workerTarget.createCDPSession() }
  const peaks = { page: 0, worker: 0 }
  let isWatching = true
  const watching = Object.entries(sessions).map(async ([name, session]) => {
    while (isWatching) {
      const { usedSize, backingStorageSize } = await session.send('Runtime.getHeapUsage')
      peaks[name] = Math.max(peaks[name], usedSize + backingStorageSize)
      await sleep(20)
    }
  })
  return async () => {
    isWatching = false
    await Promise.all(watching)
    await sessions.worker.detach()
    return peaks
  }
}

test(
  'a file of 1 GiB is saved and read back with both heaps under 64 MB',
  { timeout: 300_000 },
  async ({ start, origin }) => {
    const app = await start(WORKER)
    const size = 1024 * MIB
    const hash = createHash('sha256')
    function* blocks() {
      for (let at = 0; at < size; at += MIB) {
        const block = bytesOf(1, at + MIB, at)
        hash.update(createHash('sha256').update(block).digest())
        yield block
      }
    }
    origin.on('/film', (_, response) => {
      response.writeHead(200, { etag: '"1"', 'content-length': size })
      Readable.from(blocks()).pipe(response)
    })
    const stopWatching = await watchHeaps(app, origin.url)
    expect(await save(app, 'film', ['/film'])).toBe('saved')
    await origin.stop()
    const expected = hash.digest('base64')
    for (const entrance of ['plain', 'client'])
      expect(await app.run(hashInBlocks, entrance, '/film', MIB)).toBe(expected)
    const peaks = await stopWatching()
    expect(await list(app)).toMatchObject([{ bytes: size }])
    await remove(app, 'film')
    expect(Math.min(peaks.page, peaks.worker)).toBeGreaterThan(0)
    expect(Math.max(peaks.page, peaks.worker)).toBeLessThan(64e6)
  },
)

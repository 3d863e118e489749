import { Readable } from 'node:stream'
import { expect, test } from '../support/fixtures.js'
import { everything, flush, stats } from '../support/scenes.js'
import { reachIntoStorage } from '../support/stored-data.js'

const ENTRIES = 20_000

/** Has the worker count the rows and keys that IndexedDB hands it, and the listings of Cache Storage. */
function countRows() {
  self.rows = 0
  for (const { prototype } of [IDBObjectStore, IDBIndex]) {
    for (const name of ['get', 'getAll', 'getAllKeys', 'openCursor', 'openKeyCursor']) {
      const original = prototype[name]
      prototype[name] = function (...args) {
        const request = original.apply(this, args)
        request.addEventListener('success', () => (self.rows += request.result?.length ?? 1))
        return request
      }
    }
  }
  Cache.prototype.keys = Cache.prototype.matchAll = async () => void (self.rows = Infinity)
}

test(
  'with 20,000 entries, no operation reads more than its own work needs',
  { timeout: 300_000 },
  async ({ start }) => {
    const app = await start(
      everything(
        'cacheFirst()',
        `maxEntries: ${ENTRIES}, invalidates: ['/items/1234/*', '/items']`,
        'public: true',
      ),
      { listen: false },
    )
    await app.fetch('/seed')
    await flush(app)
    await app.stopWorker()
    await reachIntoStorage(app)
    // Only the records are copied: it is their number that a scan would feel.
    await app.run(
      count =>
        records(async (entries, states) => {
          const [[seed], state] = await Promise.all([settled(entries.getAll()), settled(states.get('state'))])
          const usage = state.usage.get('all')
          for (let n = 1; n < count; n++) {
            const id = seed.id.replace('/seed', `/items/${n}/photo`)
            const field = ['cache-groups', `"album ${Math.floor(n / 10)}"`]
            const headers = [...seed.headers, field]
            const bytes = seed.bytes + id.length - seed.id.length + field.join('').length
            entries.put({ ...seed, id, headers, bytes, rank: ++state.rank })
            usage.bytes += bytes
            usage.entries++
          }
          states.put(state, 'state')
        }),
      ENTRIES,
    )
    await app.inWorker(countRows)
    // Held back, since the audit would rightly go through every record that has no body.
    await app.inWorker(() => {
      const { setTimeout } = self
      self.setTimeout = (work, ms) => (ms === 1000 ? 0 : setTimeout(work, ms))
    })
    async function rowsRead(action) {
      await app.inWorker(() => void (self.rows = 0))
      await action()
      await flush(app)
      return app.inWorker(() => self.rows)
    }

    expect(await rowsRead(() => app.fetch('/seed'))).toBeLessThan(30)
    expect(await rowsRead(() => app.fetch('/new'))).toBeLessThan(30)
    expect((await stats(app)).entries).toBe(ENTRIES)
    expect(await rowsRead(() => app.fetch('/items/77/photo', { method: 'PUT' }))).toBeLessThan(30)
    expect((await stats(app)).entries).toBe(ENTRIES - 2)
    expect(
      await rowsRead(() => app.run(async () => void (await client.cache.entries().next()))),
    ).toBeLessThan(300)

    const deleteGroup = group => app.run(group => client.cache.delete({ group }), group)
    // The first builds the index, which these records went past.
    expect(await deleteGroup('album 100')).toBe(10)
    expect(await rowsRead(() => deleteGroup('album 200'))).toBeLessThan(60)
    expect((await stats(app)).entries).toBe(ENTRIES - 22)
  },
)

test(
  "the worker's memory stays flat while 500 MB stream through",
  { timeout: 300_000 },
  async ({ start, origin }) => {
    const app = await start(everything('cacheFirst()'))
    const megabyte = Buffer.alloc(2 ** 20, 'water')
    origin.reply((_, response) => Readable.from(Array(500).fill(megabyte)).pipe(response))
    await app.run(async () => void (self.reader = (await client.fetch('/huge')).body.getReader()))

    const browser = await app.page.browser().target().createCDPSession()
    const { targetInfos } = await browser.send('Target.getTargets')
    const worker = await browser
      .connection()
      .createSession(targetInfos.find(({ url }) => url === `${origin.url}/sw.js`))
    const heldMegabytes = []
    let total = 0
    for (let part = 0; part < 10; part++) {
      total += await app.run(async () => {
        let bytes = 0
        for (let chunk; bytes < 50 * 2 ** 20 && (chunk = (await reader.read()).value);) bytes += chunk.length
        return bytes
      })
      await worker.send('HeapProfiler.collectGarbage')
      const { usedSize, backingStorageSize } = await worker.send('Runtime.getHeapUsage')
      heldMegabytes.push((usedSize + backingStorageSize) / 2 ** 20)
    }
    await worker.detach()
    expect(total).toBe(500 * 2 ** 20)
    expect(Math.max(...heldMegabytes)).toBeLessThan(20)
  },
)

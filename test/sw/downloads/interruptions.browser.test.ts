import { readHash } from '../../support/app/read-hash.js'
import { engine, expect, test } from '../../support/fixtures.js'
import { seededRandom } from '../../support/random.js'
import { bytesOf, hashOf, HostedFile, MIB } from '../../support/server/hosted-file.js'
import { CORS, list, pieceCount, remove, save, startSaving, WORKER } from './saving.js'

const SERVERS = [
  {},
  {},
  { ignoresIfRange: true },
  { ignoresRange: true },
  { maxRangeBytes: 3 * MIB },
  { headers: { etag: undefined } },
  { headers: { etag: 'W/"same"' } },
]
// WebKit's driver can kill no worker.
const FAULTS = engine === 'webkit' ? ['cut', 'abort'] : ['cut', 'abort', 'kill', 'kill']
const SEEDS = Array.from({ length: Number(process.env.FRESHET_SEEDS ?? 6) }, (_, index) => index + 1)

test.for(SEEDS)(
  'cuts, kills and changes at random offsets end in one whole version: seed %s',
  async (seed, { start, origin, otherOrigin }) => {
    const random = seededRandom(seed)
    const below = limit => Math.floor(random() * limit)
    const app = await start(WORKER, { listen: false })
    const server = random.pick(SERVERS)
    const headers = { ...CORS, ...server.headers }
    const host = random.pick([origin, origin, otherOrigin])
    const file = new HostedFile(host, '/file', bytesOf(seed, 9 * MIB + below(4 * MIB)), {
      ...server,
      headers,
    })
    const saved = () => readHash(app, 'client', file.url, { cache: 'only-if-cached' })

    let offset = 0
    for (let round = 0; round < 5; round++) {
      // The next response passes this offset, whether it resumes or starts again.
      offset += 1 + below((file.body.length - offset) / 2)
      const block = file.blockAt(offset)
      const outcome = await startSaving(app, 'a', [file.url])
      // The worker may be anywhere between reading these bytes and listing their piece.
      await expect.poll(() => block.reachedCount, { interval: 1 }).toBeGreaterThan(0)
      if (random() < 0.4) {
        // Most changes keep the size, which then cannot give them away.
        file.change(bytesOf(1000 * seed + round, file.body.length + random.pick([0, 0, below(MIB)])))
      }
      const fault = random.pick(FAULTS)
      if (fault === 'kill') {
        const { reachedCount } = block
        await app.stopWorker()
        // The page goes on by itself.
        await expect.poll(() => block.reachedCount).toBeGreaterThan(reachedCount)
      }
      if (fault === 'cut') block.cut()
      else await app.run(() => stop())
      expect(await outcome()).toMatch(fault === 'cut' ? /^NetworkError/ : /^AbortError/)
      expect(await saved()).toMatchObject({ status: 504 })
      file.forgetInterruptions()
    }

    expect(await save(app, 'a', [file.url])).toBe('saved')
    expect(await saved()).toMatchObject({ status: 200, hash: file.hash })
    const first = below(file.body.length)
    expect(await readHash(app, 'plain', file.url, { headers: { range: `bytes=${first}-` } })).toMatchObject({
      hash: hashOf(file.body.subarray(first)),
      source: 'cache',
    })
    expect(await list(app)).toMatchObject([{ state: 'complete', bytes: file.body.length }])
    await remove(app, 'a')
    expect(await pieceCount(app)).toBe(0)
  },
)

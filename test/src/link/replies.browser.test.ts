import { expect, test } from '../../support/fixtures.js'
import { everything, flush } from '../../support/scenes.js'
import { bytesOf, HostedFile, MIB } from '../../support/server/hosted-file.js'

const ROUNDS = 20
const READS_AT_ONCE = 10

test('a large body reaches a busy page, though the worker collects its garbage meanwhile', async ({
  start,
  origin,
}) => {
  const app = await start(everything('cacheFirst()'), { listen: false })
  const file = new HostedFile(origin, '/file', bytesOf(1, MIB))
  await app.fetch(file.url)
  await flush(app)
  await app.inWorker(() => {
    setInterval(() => {
      self.garbage = Array.from({ length: 4 }, () => new Uint8Array(8e6))
    }, 1)
  })

  const outcomes = await app.run(
    async (url, rounds, length) => {
      async function readRange() {
        const response = await client.fetch(url, { headers: { range: 'bytes=0-99999' } })
        return response.arrayBuffer().then(body => body.byteLength, String)
      }
      const outcomes = []
      for (let round = 0; round < rounds; round++) {
        const reading = Promise.all(Array.from({ length }, readRange))
        await new Promise(resolve => setTimeout(resolve, round % 4))
        const busyUntil = performance.now() + 100
        while (performance.now() < busyUntil);
        outcomes.push(...(await reading))
      }
      return outcomes
    },
    file.url,
    ROUNDS,
    READS_AT_ONCE,
  )
  expect(new Set(outcomes)).toEqual(new Set([100_000]))
})

import { gzipSync } from 'node:zlib'
import { expect, test } from '../../support/fixtures.js'
import { everything } from '../../support/scenes.js'

const SIZE = 1_000_000
const body = Buffer.alloc(SIZE, 'abc')

const download = (app, url: string) =>
  app.run(async url => {
    const seen = []
    let written = 0
    const response = await client.fetch(url, {
      forceTtlSeconds: 600,
      onDownloadProgress: each => seen.push(each),
    })
    await response.body.pipeTo(new WritableStream({ write: chunk => void (written += chunk.length) }))
    const totals = [...new Set(seen.map(({ totalBytes }) => totalBytes ?? 'unknown'))]
    return { written, loaded: seen.at(-1).loadedBytes, totals, source: freshet.cacheInfo(response).source }
  }, url)

test('a download streams to a sink with progress, and never with a false total', async ({
  start,
  origin,
  otherOrigin,
}) => {
  const app = await start(everything('httpCache()'), { client: '{ interceptors: [progress()] }' })
  const cors = { 'access-control-allow-origin': '*' }
  const zipped = { headers: { ...cors, 'content-encoding': 'gzip' }, body: gzipSync(body) }
  origin.on('/plain', { body })
  origin.on('/chunked', (_, response) => response.write(body, () => response.end()))
  origin.on('/gzip', zipped)
  otherOrigin.on('/gzip', zipped)
  otherOrigin.on('/exposed', { headers: { ...cors, 'access-control-expose-headers': '*' }, body })

  for (const [url, total] of [
    ['/plain', SIZE],
    ['/chunked', 'unknown'],
    ['/gzip', 'unknown'],
    [`${otherOrigin.url}/gzip`, 'unknown'],
    [`${otherOrigin.url}/exposed`, SIZE],
  ]) {
    const whole = { written: SIZE, loaded: SIZE }
    expect(await download(app, url), url).toEqual({ ...whole, totals: [total], source: 'network' })
    expect(await download(app, url), url).toEqual({
      ...whole,
      totals: [expect.toBeOneOf([total, SIZE])],
      source: 'cache',
    })
  }
})

test('progress is reported while the body is still arriving, and a listener that throws harms nothing', async ({
  start,
  origin,
}) => {
  const app = await start(everything('httpCache()'), { client: '{ interceptors: [progress()] }' })
  const gate = origin.hold('/a', { headers: { 'content-length': 2 * SIZE } })
  const length = app.run(async () => {
    const onDownloadProgress = progress => {
      self.latest = progress
      throw new Error('mine')
    }
    return (await (await client.fetch('/a', { onDownloadProgress })).text()).length
  })
  await gate.write(body)
  await expect.poll(() => app.run(() => self.latest?.totalBytes)).toBe(2 * SIZE)
  await gate.end(body)
  expect(await length).toBe(2 * SIZE)
})

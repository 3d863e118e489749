import { createHash } from 'node:crypto'
import { expect, networkError, test, waitFor } from '../../support/fixtures.js'
import { everything } from '../../support/scenes.js'

const withProgress = { client: '{ interceptors: [progress()] }' }
const MB = 2 ** 20

test('a 20 MB upload under a route that has a strategy reports progress and arrives once', async ({ start, origin }) => {
  const app = await start(everything('cacheFirst()'), withProgress)
  await app.text('/photo')
  origin.reply({ status: 201, headers: { 'x-id': '7' }, body: 'saved' })
  const { seen, ...answer } = await app.run(async size => {
    const seen = []
    const body = new File([new Uint8Array(size)], 'a.png', { type: 'image/png' })
    const response = await client.fetch('/photo', { method: 'PUT', body, onUploadProgress: p => seen.push(p) })
    const { status, url, type, redirected } = response
    return { seen, status, url, type, redirected, id: response.headers.get('x-id'), text: await response.text() }
  }, 20 * MB)

  expect(answer).toEqual({ status: 201, url: `${origin.url}/photo`, type: 'basic', redirected: false, id: '7', text: 'saved' })
  expect(seen.at(-1)).toEqual({ loadedBytes: 20 * MB, totalBytes: 20 * MB })
  const writes = origin.requests.filter(({ method }) => method === 'PUT')
  expect(writes.map(({ body, headers }) => [body.length, headers['content-type']])).toEqual([[20 * MB, 'image/png']])
  expect((await app.fetch('/photo')).info.source).toBe('network')
})

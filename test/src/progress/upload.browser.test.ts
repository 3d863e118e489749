import { expect, networkError, test } from '../../support/fixtures.js'
import { everything } from '../../support/scenes.js'

const withProgress = { client: '{ interceptors: [progress()] }' }
const MB = 2 ** 20

test('a 20 MB upload under a route that has a strategy reports progress and arrives once', async ({
  start,
  origin,
}) => {
  const app = await start(everything('cacheFirst()'), withProgress)
  await app.text('/photo')
  origin.reply({ status: 201, headers: { 'x-id': '7' }, body: 'saved' })
  const { seen, ...answer } = await app.run(async size => {
    const seen = []
    const body = new File([new Uint8Array(size)], 'a.png', { type: 'image/png' })
    const response = await client.fetch('/photo', {
      method: 'PUT',
      body,
      onUploadProgress: p => seen.push(p),
    })
    const { status, url, type, redirected } = response
    return {
      seen,
      status,
      url,
      type,
      redirected,
      id: response.headers.get('x-id'),
      text: await response.text(),
    }
  }, 20 * MB)

  expect(answer).toEqual({
    status: 201,
    url: `${origin.url}/photo`,
    type: 'basic',
    redirected: false,
    id: '7',
    text: 'saved',
  })
  expect(seen.at(-1)).toEqual({ loadedBytes: 20 * MB, totalBytes: 20 * MB })
  const writes = origin.requests.filter(({ method }) => method === 'PUT')
  expect(writes.map(({ body, headers }) => [body.length, headers['content-type']])).toEqual([
    [20 * MB, 'image/png'],
  ])
  expect((await app.fetch('/photo')).info.source).toBe('network')
})

test('every kind of body arrives as fetch would send it, with progress', async ({ start, origin }) => {
  const app = await start(everything('httpCache()'), withProgress)
  origin.reply({ status: 204 })
  const last = await app.run(async () => {
    const form = new FormData()
    form.set('file', new File(['abc'], 'a.txt'))
    const last = []
    for (const [n, [input, init]] of [
      ['/', { body: form }],
      ['/', { body: 'é' }],
      [new Request('/', { method: 'POST', body: freshet.jsonBody([1]) })],
      ['/', { body: new Blob(['stream']).stream(), duplex: 'half' }],
      ['/', { body: 'no cookie', credentials: 'omit' }],
    ].entries()) {
      document.cookie = 'id=1; path=/'
      await client.fetch(input, {
        method: 'POST',
        ...init,
        onUploadProgress: progress => (last[n] = progress),
      })
    }
    return last
  })
  expect(last).toEqual(
    origin.requests.map(({ body }) => ({ loadedBytes: body.length, totalBytes: body.length })),
  )
  const [form, ...rest] = origin.requests
  const parsed = await new Response(form.body, {
    headers: { 'content-type': form.headers['content-type'] },
  }).formData()
  expect(await parsed.get('file').text()).toBe('abc')
  expect(rest.map(({ body, headers }) => [String(body), headers.cookie])).toEqual([
    ['é', 'id=1'],
    ['[1]', 'id=1'],
    ['stream', 'id=1'],
    ['no cookie', undefined],
  ])
  expect(rest[1].headers['content-type']).toBe('application/json')
})

test('an upload with progress fails and aborts as fetch does', async ({ start, origin }) => {
  const app = await start(everything('httpCache()'), withProgress)
  origin.on('/broken', networkError)
  const gate = origin.hold('/held')
  const put = url =>
    app.run(url => {
      self.controller = new AbortController()
      return client
        .fetch(url, { method: 'PUT', body: 'a', signal: controller.signal, onUploadProgress() {} })
        .catch(error => (error instanceof freshet.NetworkError ? 'network' : error.name))
    }, url)
  expect(await put('/broken')).toBe('network')
  const held = put('/held')
  await gate.arrived
  await app.run(() => controller.abort())
  expect(await held).toBe('AbortError')
  expect((await gate.closed).closedEarly).toBe(true)
})

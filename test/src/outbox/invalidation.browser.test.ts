import { describe, expect, networkError, test } from '../../support/fixtures.js'
import { cacheable } from '../../support/scenes.js'
import { answerTo, flush, list, NO_BACKOFF, openOutbox, send, untilListed } from './in-page.js'

test.for(['', `writes: 'proxy'`])(
  'a delivered write has invalidated, with { %s }',
  async (option, { start, origin }) => {
    const app = await start(
      `{ routes: [{ match: '/*', strategy: httpCache(), invalidates: ['/summary'], ${option} }] }`,
    )
    await openOutbox(app, NO_BACKOFF)
    const paths = ['/notes', '/summary', '/notes/7']
    const serve = (text, write) => {
      for (const path of paths) origin.on(path, cacheable(text, 'max-age=600'))
      origin.on('/notes', (request, response) => {
        if (request.method === 'POST') return write(request, response)
        response.writeHead(200, { 'cache-control': 'max-age=600' }).end(text)
      })
    }
    serve('old', networkError)
    await send(app, 'a')
    await untilListed(app, { state: 'waiting', attempts: 1 })
    for (const path of paths) expect(await app.text(path)).toBe('old')

    serve('new', (_, response) => response.writeHead(201, { location: '/notes/7' }).end())
    const texts = await app.run(paths => {
      const read = () => Promise.all(paths.map(async path => (await client.fetch(path)).text()))
      void outbox.flush()
      return new Promise(resolve => outbox.on('delivered', () => resolve(read())))
    }, paths)
    expect(texts).toEqual(['new', 'new', 'new'])
  },
)

describe.for(['', `writes: 'proxy'`])('with { %s }', option => {
  const worker = `{ routes: [{ match: '/notes', strategy: cacheFirst(), ${option} }] }`

  test('a write that has to wait leaves what can be read offline', async ({ start, origin }) => {
    const app = await start(worker)
    await openOutbox(app, NO_BACKOFF)
    await app.text('/notes')
    origin.on('/notes', networkError, { status: 503 }, { status: 401 }, networkError)
    await send(app, 'a')
    for (const status of [undefined, 503, 401]) {
      await untilListed(app, {
        state: 'waiting',
        reason: expect.stringContaining(`${status ?? 'no answer'}`),
      })
      expect(await app.text('/notes')).toBe('/notes#1')
      await flush(app)
    }
  })

  test.for([
    [400, undefined, 'new'],
    [401, 'delivered', 'new'],
    [500, 'delivered', 'new'],
    [503, 'failed', 'new'],
    [200, 'retry', '/notes#1'],
    [200, 'signIn', '/notes#1'],
  ])(
    'after a %i that is judged as %s, a read gives %s',
    async ([status, verdict, text], { start, origin }) => {
      const app = await start(worker)
      await openOutbox(app, `{ ...${NO_BACKOFF}, judge: () => ${JSON.stringify(verdict)} }`)
      await app.text('/notes')
      origin.on('/notes', { status }, { body: 'new' })
      await send(app, 'a')
      await expect.poll(async () => (await list(app)).every(write => write.status === status)).toBe(true)
      expect(await app.text('/notes')).toBe(text)
    },
  )

  test('a write that may have arrived invalidates when it is discarded', async ({ start, origin }) => {
    const app = await start(worker)
    await openOutbox(app, NO_BACKOFF)
    await app.text('/notes')
    origin.on('/notes', networkError, { body: 'with the note' })
    const id = await send(app, 'a')
    await untilListed(app, { state: 'waiting', attempts: 1 })
    await app.run(id => outbox.discard(id), id)
    expect(await app.text('/notes')).toBe('with the note')
  })
})

test('where an interceptor changes the URL, that one is invalidated', async ({ start, origin }) => {
  const toV2 = `(request, next) => next(request.method === 'GET' ? request : new Request('/v2/notes', { method: 'POST' }))`
  const app = await start(`{ routes: [{ match: '/v2/*', strategy: cacheFirst() }] }`, {
    client: `{ interceptors: [${toV2}] }`,
  })
  await app.text('/v2/notes')
  await openOutbox(app)
  await answerTo(app, await send(app, 'a'))
  expect([origin.count('/notes'), await app.text('/v2/notes')]).toEqual([0, '/v2/notes#3'])
})

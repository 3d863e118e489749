import { expect, test } from '../../support/fixtures.js'
import { cacheable, everything } from '../../support/scenes.js'

const page = `
  import { z } from 'zod'
  import { deriveClient, endpoint, formBody, shape } from 'freshet-cache'
  const Todo = z.object({ id: z.coerce.number(), title: z.string() })
  self.declareApi = () => {
    const api = deriveClient(client, { baseUrl: '/api' })
    return {
      get: endpoint(api, { path: '/todos/:id', query: shape(), result: Todo }),
      add: endpoint(api, { method: 'post', path: '/todos', body: Todo.omit({ id: true }), result: Todo.optional() }),
      remove: endpoint(api, { method: 'DELETE', path: '/todos/:id' }),
      login: endpoint(api, { method: 'POST', path: '/login', body: shape(), encode: formBody, result: 'text' }),
      raw: endpoint(api, { path: '/raw', result: 'response' }),
    }
  }`

test('endpoints send what was declared, check results and get hits', async ({ start, origin }) => {
  const app = await start(everything('httpCache()'), { page })
  const call = (name, values?) =>
    app.run(
      (name, values) => {
        const called = declareApi()[name](values)
        return called.catch(error => `${error.name}: ${error.message}`)
      },
      name,
      values,
    )
  origin.reply(
    cacheable('{"id":"7","title":"Tea"}'),
    { status: 204 },
    { body: 'gone' },
    { body: 'hello' },
    { body: '{"id":1}' },
    { status: 404 },
  )

  const read = { params: { id: 'a/b?c' }, query: { tag: ['x&y', 2], none: null } }
  expect([await call('get', read), await call('get', read)]).toEqual(Array(2).fill({ id: 7, title: 'Tea' }))
  expect(await call('add', { body: { title: 'Milk' } })).toBeUndefined()
  expect(await call('remove', { params: { id: 7 } })).toBeUndefined()
  expect(await call('login', { body: { user: 'a b' } })).toBe('hello')
  expect(await call('get', { params: { id: 1 } })).toContain(
    `ValidationError: The JSON from ${origin.url}/api/todos/1 does not fit its schema: title: `,
  )
  expect(await call('get', { params: { id: 2 } })).toMatch(/^HttpError: .* 404/)
  expect(await app.run(async () => (await declareApi().raw()).status)).toBe(404)

  expect(await call('add', { body: { title: 1 } })).toContain('ValidationError: The body of POST /todos')
  expect(await call('remove', { params: { id: '..' } })).toContain('params.id cannot be ".."')
  expect(await call('remove')).toContain('params.id must be')
  expect(await call('remove', { id: 1 })).toContain('unknown option "id"')

  expect(origin.requests.map(({ method, url, body }) => `${method} ${url} ${body}`.trim())).toEqual([
    'GET /api/todos/a%2Fb%3Fc?tag=x%26y&tag=2',
    'POST /api/todos {"title":"Milk"}',
    'DELETE /api/todos/7',
    'POST /api/login user=a+b',
    'GET /api/todos/1',
    'GET /api/todos/2',
    'GET /api/raw',
  ])
  expect(origin.requests[1].headers).toMatchObject({
    accept: 'application/json',
    'content-type': 'application/json',
  })
})

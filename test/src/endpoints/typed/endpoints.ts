// Compiled, never run, by ../types.test.ts.
import { createClient, endpoint, formBody, readJson, shape } from 'freshet-cache'
import { expectTypeOf } from 'vitest'
import { z } from 'zod'

const client = createClient()
const Todo = z.object({ id: z.string().transform(Number), title: z.string() })
interface Filter {
  done?: boolean
}

const get = endpoint(client, { path: '/users/:user/todos/:id.json', result: Todo })
const list = endpoint(client, { path: '/todos', query: shape<Filter>(), result: shape<string[]>() })
const search = endpoint(client, { path: '/search', query: z.object({ q: z.string() }), result: 'text' })
const add = endpoint(client, { method: 'POST', path: '/todos', body: Todo })
const login = endpoint(client, {
  method: 'POST',
  path: '/in',
  body: shape<Filter>(),
  encode: formBody,
  result: 'response',
})

expectTypeOf(await get({ params: { user: 'ann', id: 7 } })).toEqualTypeOf<{ id: number; title: string }>()
expectTypeOf(await list()).toEqualTypeOf<string[]>()
expectTypeOf(await list({ query: { done: true } }, { timeoutMs: 5 })).toEqualTypeOf<string[]>()
expectTypeOf(await search({ query: { q: 'tea' } })).toEqualTypeOf<string>()
expectTypeOf(await add({ body: { id: '1', title: 'Tea' } })).toEqualTypeOf<undefined>()
expectTypeOf(await login({ body: {} })).toEqualTypeOf<Response>()
expectTypeOf(await readJson(new Response(), { schema: z.number() })).toEqualTypeOf<number>()
expectTypeOf(await readJson(new Response())).toEqualTypeOf<unknown>()

// @ts-expect-error The values are required.
get()
// @ts-expect-error A parameter is missing.
get({ params: { user: 'ann' } })
// @ts-expect-error A parameter is unknown.
get({ params: { user: 'ann', id: 7, page: 1 } })
// @ts-expect-error The path has no parameters.
list({ params: { id: 1 } })
// @ts-expect-error No query was declared.
get({ params: { user: 'ann', id: 7 }, query: { a: 1 } })
// @ts-expect-error The query has a required field.
search({})
// @ts-expect-error A field has the wrong type.
list({ query: { done: 'yes' } })
// @ts-expect-error No body was declared.
list({ body: {} })
// @ts-expect-error The body is required.
add({})
// @ts-expect-error The caller gives the schema's input, not its output.
add({ body: { id: 1, title: 'Tea' } })
// @ts-expect-error The method is the endpoint's.
list({}, { method: 'POST' })
// @ts-expect-error There is no such result.
endpoint(client, { path: '/', result: 'json' })
// @ts-expect-error A form cannot hold an object.
endpoint(client, { method: 'POST', path: '/', body: shape<{ a: { b: 1 } }>(), encode: formBody })

import { urlOf } from '../../common/errors.js'
import {
  aFunction,
  anObject,
  aString,
  checkOptions,
  checkValue,
  isValid,
  madeBy,
  type Rule,
} from '../../common/options.js'
import { isA } from '../../common/realms.js'
import { allowsBody } from '../../common/watch-body.js'
import { encodeFields } from '../bodies/form.js'
import { jsonBody } from '../bodies/json.js'
import { readJson } from '../bodies/read-json.js'
import { readText } from '../bodies/read-text.js'
import { aSchema, validate, type InputOf, type OutputOf, type Schema } from '../bodies/schema.js'
import { copyInit, spelledAs, type CallInit } from '../calls/call-init.js'
import { ensureOk } from '../calls/ensure-ok.js'
import type { Client } from '../client.js'
import { fillPath, type ParamNames } from './path.js'

interface RawResults {
  text: string
  blob: Blob
  response: Response
}

type Reading = Schema | keyof RawResults | undefined

export interface EndpointOptions<Path extends string, Query, Body, Result> {
  /**
   * `'GET'` by default.
   * @example endpoint(client, { method: 'DELETE', path: '/todos/:id' })
   */
  method?: string
  /**
   * Each segment that starts with `:name` takes the value of that name from `params`.
   * @example endpoint(client, { path: '/users/:user/files/:name.json' })
   */
  path: Path
  /**
   * A schema or `shape` for the query. An array repeats its name; `null` and `undefined` are left out.
   * @example endpoint(client, { path: '/todos', query: shape<{ done?: boolean }>() })
   */
  query?: Query
  /**
   * A schema or `shape` for the body. A `Blob`, `FormData` or `URLSearchParams` is sent as it is, all else as JSON.
   * @example endpoint(client, { method: 'POST', path: '/todos', body: z.object({ title: z.string() }) })
   */
  body?: Body
  /**
   * Turns the body into what is sent, in place of JSON.
   * @example endpoint(client, { method: 'POST', path: '/login', body: shape<{ user: string }>(), encode: formBody })
   */
  encode?: (body: OutputOf<Body>) => BodyInit
  /**
   * A schema or `shape` for a JSON result, or `'text'`, `'blob'` or `'response'`. Without it the result is
   * `undefined`. A status outside 200 to 299 throws an `HttpError`, unless it is `'response'`.
   * @example endpoint(client, { path: '/todos/:id', result: Todo })
   */
  result?: Result
}

/** The member `Name`, which may be left out if nothing in it is required. */
type Member<Name extends string, Type> = [Type] extends [never]
  ? { [Key in Name]?: never }
  : Record<never, never> extends Type
    ? { [Key in Name]?: Type }
    : { [Key in Name]: Type }

type Params<Path extends string> = [ParamNames<Path>] extends [never]
  ? never
  : Record<ParamNames<Path>, string | number | bigint>

type Values<Path extends string, Query, Body> = Member<'params', Params<Path>> &
  Member<'query', InputOf<Query>> &
  (Body extends Schema ? { body: InputOf<Body> } : { body?: never })

type ResultOf<Result> = Result extends keyof RawResults
  ? RawResults[Result]
  : Result extends Schema
    ? OutputOf<Result>
    : undefined

type Init = Omit<CallInit, 'method' | 'body'>

/** The function that `endpoint` makes. It takes the call's values, then any of `client.fetch`'s options. */
export type Endpoint<Values, Result> =
  Record<never, never> extends Values
    ? (values?: Values, init?: Init) => Promise<Result>
    : (values: Values, init?: Init) => Promise<Result>

const aPath: Rule = [
  'a path with no query or fragment',
  value => isValid(value, aString) && !/[?#]/.test(value as string),
]
const aReading: Rule = [
  'a Standard Schema, "text", "blob" or "response"',
  value => isValid(value, aSchema) || ['text', 'blob', 'response'].includes(value as string),
]

/**
 * Declares a call once, and returns a typed function that makes it.
 * @example
 * const getTodo = endpoint(client, { path: '/api/todos/:id', result: Todo })
 * const todo = await getTodo({ params: { id: 7 } })
 */
export function endpoint<
  Path extends string,
  Query extends Schema<object | undefined> | undefined = undefined,
  Body extends Schema | undefined = undefined,
  Result extends Reading = undefined,
>(
  client: Pick<Client, 'fetch'>,
  options: EndpointOptions<Path, Query, Body, Result>,
): Endpoint<Values<Path, Query, Body>, ResultOf<Result>>
export function endpoint(
  client: Pick<Client, 'fetch'>,
  options: EndpointOptions<string, Schema, Schema, Reading>,
): Endpoint<{ params?: Record<string, unknown>; query?: unknown; body?: unknown }, unknown> {
  checkValue('endpoint: the client', client, madeBy('createClient()', 'fetch'))
  const rules = {
    method: aString,
    path: aPath,
    query: aSchema,
    body: aSchema,
    encode: aFunction,
    result: aReading,
  }
  checkOptions('endpoint', options, rules, ['path'])
  const { path, query, body, encode = encodeBody, result } = options
  const method = options.method?.toUpperCase() ?? 'GET'
  const owner = `${method} ${path}`
  if (body && (method === 'GET' || method === 'HEAD')) {
    throw new TypeError(`endpoint: ${owner} cannot have a body`)
  }
  const undeclared: Rule = ['left out, as the endpoint declares none', () => false]
  const checkedBySchema: Rule = ['anything', () => true]
  const valueRules = {
    params: anObject,
    query: query ? anObject : undeclared,
    body: body ? checkedBySchema : undeclared,
  }

  return async (values = {}, init) => {
    checkOptions(owner, values, valueRules)
    const url = fillPath(owner, path, values.params)
    const fields = query ? await validate(query, values.query ?? {}, `The query of ${owner}`) : undefined
    const search = String(encodeFields(`${owner}: query`, fields ?? {}))
    const content = body ? await validate(body, values.body, `The body of ${owner}`) : undefined
    const headers = new Headers(init?.headers)
    if (isValid(result, aSchema) && !headers.has('accept')) headers.set('accept', 'application/json')
    const encodedBody = content === undefined ? undefined : encode(content)
    const target = search ? `${url}?${search}` : url
    const response = await client.fetch(target, {
      ...copyInit(init),
      method,
      headers: spelledAs(init?.headers, headers),
      body: encodedBody,
    })
    return readResult(response, result)
  }
}

const encodeBody = (body: unknown): BodyInit =>
  isA(body, Blob) || isA(body, FormData) || isA(body, URLSearchParams) ? body : jsonBody(body)

async function readResult(response: Response, result: Reading): Promise<unknown> {
  if (result === 'response') return response
  ensureOk(response)
  if (result === 'text') return readText(response)
  if (result === 'blob') return response.blob()
  if (!result) {
    void drainBody(response)
    return undefined
  }
  if (allowsBody(response.status)) return readJson(response, { schema: result })
  return validate(result, undefined, `The empty answer from ${urlOf(response)}`)
}

/** Reads an unwanted body to its end. A cancelled one could not be stored, and would show as a failed call. */
async function drainBody(response: Response): Promise<void> {
  try {
    await response.body?.pipeTo(new WritableStream())
  } catch {
    // The caller asked for no result, and has already been told that the call succeeded.
  }
}

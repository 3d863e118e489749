import * as rules from '../../common/options.js'
import { isA } from '../../common/realms.js'
import { aClient } from '../a-client.js'
import { readJson } from '../bodies/read-json.js'
import { aSchema, validate } from '../bodies/schema.js'
import type { Client } from '../client.js'
import { timeoutRules } from '../interceptors/timeout.js'
import { liveResponsesOf } from './live-responses.js'
import type { Watcher, WatchInit } from './types.js'
import { createWatcher } from './watcher.js'

/** A function, so that a bundler can drop the rules from an app that watches nothing. */
const watchRules = (): Record<keyof WatchInit, rules.Rule> => ({
  read: rules.aFunction,
  schema: aSchema,
  headers: rules.someHeaders,
  cache: rules.oneOf('default', 'no-cache', 'no-store', 'reload'),
  credentials: rules.oneOf('omit', 'same-origin', 'include'),
  mode: rules.oneOf('cors', 'same-origin'),
  redirect: rules.oneOf('follow', 'error'),
  referrer: ['a string', value => typeof value === 'string'],
  referrerPolicy: rules.aString,
  priority: rules.oneOf('auto', 'high', 'low'),
  forceTtlSeconds: rules.anAmount,
  interceptors: rules.aListOf(rules.aFunction),
  tags: ['an array', Array.isArray],
  onDownloadProgress: rules.aFunction,
  ...timeoutRules,
})

/**
 * Follows a URL: the stored answer at once, then the fresh one, and another whenever a write in any tab invalidates it.
 * @example const stop = watch(client, '/api/todos').subscribe(({ data }) => render(data))
 */
export function watch<Data = unknown>(
  client: Client,
  input: RequestInfo | URL,
  init: WatchInit<Data> = {},
): Watcher<Data> {
  rules.checkValue('watch: the client', client, aClient)
  if (isA(input, Request)) rules.checkValue("watch: the request's method", input.method, rules.oneOf('GET'))
  else rules.checkValue('watch: the input', input, rules.describedAs('a URL or a Request', rules.aUrl))
  rules.checkOptions('watch', init, watchRules())
  const { read = readJson<Data>, schema, ...callInit } = init
  // This refuses a bad name or value now, and is a copy that the caller cannot change.
  if (init.headers) callInit.headers = new Headers(init.headers)

  async function decode(response: Response): Promise<Data> {
    const value = await read(response)
    return schema ? validate(schema, value, `The answer from ${response.url}`) : value
  }

  // A server only renders the first state.
  if (!globalThis.location) return createWatcher(undefined, decode)
  const request = {
    input: isA(input, Request) ? input : resolve(client, input),
    init: callInit,
  }
  return createWatcher(follower => liveResponsesOf(client).follow(request, follower), decode)
}

/** The page's address may change while the URL is watched. */
function resolve({ parts }: Client, url: string | URL): string {
  const withBase = parts.withBase?.(String(url)) ?? url
  return new URL(withBase, globalThis.document?.baseURI ?? location.href).href
}

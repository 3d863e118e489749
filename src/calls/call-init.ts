import type { CallOptions } from '../../common/call-options.js'
import type { HeaderList } from '../../common/http.js'
import type { Interceptor } from '../../common/interceptor.js'

export interface CallInit extends RequestInit, CallOptions {
  /**
   * Run around this call only, inside the client's own.
   * @example client.fetch('/api/import', { method: 'POST', body, interceptors: [gzip()] })
   */
  interceptors?: Interceptor[]
}

/**
 * The options as a plain object, without those that are `undefined`. `fetch` also reads inherited ones, such as
 * the getters of a `Request`, which a spread would lose.
 * @internal
 */
export function copyInit(init: CallInit | null | undefined): CallInit {
  const names = Object.keys(init ?? {})
  // A `Request` has a getter for each of `fetch`'s options.
  for (const name in Request.prototype) names.push(name)
  const given = names.map(name => [name, init?.[name as keyof CallInit]] as const)
  return Object.fromEntries(given.filter(([, value]) => value !== undefined))
}

/**
 * The headers, with their names as the app wrote them. `Headers` shows names in lower case, yet `fetch` sends them as written.
 * @internal
 */
export function spelledAs(given: HeadersInit | undefined, headers: Iterable<[string, string]>): HeaderList {
  const names = Array.isArray(given) ? given.map(([name]) => String(name)) : Object.keys(given ?? {})
  return Array.from(headers, ([name, value]) => [
    names.find(each => each.toLowerCase() === name.toLowerCase()) ?? name,
    value,
  ])
}

import type { Interceptor } from '../../common/interceptor.js'
import {
  aFunction,
  aListOf,
  aUrl,
  checkOptions,
  checkValue,
  isValid,
  madeBy,
  oneOf,
  someHeaders,
  type Rule,
} from '../../common/options.js'
import { isA } from '../../common/realms.js'
import type { Client } from '../client.js'
import { timeoutRules } from '../interceptors/timeout.js'
import { copyInit, spelledAs, type CallInit } from './call-init.js'

export interface DeriveOptions {
  /**
   * Put in front of each URL that names no host, with one slash between them.
   * @example deriveClient(client, { baseUrl: '/api/v2' }).fetch('/users') // GET /api/v2/users
   */
  baseUrl?: string | URL
  /**
   * Sent unless the call sets a header of the same name. With a `baseUrl`, they go only to its origin.
   * @example deriveClient(client, { headers: { 'x-api-version': '2' } })
   */
  headers?: HeadersInit
  /**
   * Run inside the parent's.
   * @example deriveClient(client, { interceptors: [retry({ methods: ['PUT'] })] })
   */
  interceptors?: Interceptor[]
  /**
   * Added to each call's own.
   * @example deriveClient(client, { tags: ['checkout'] })
   */
  tags?: readonly unknown[]
  /**
   * The default for the call option of this name, which needs `timeout()` here or in the parent.
   * @example deriveClient(client, { timeoutMs: 60_000 })
   */
  timeoutMs?: number
  /**
   * The default for the call option of this name, which needs `timeout()` here or in the parent.
   * @example deriveClient(client, { readTimeoutMs: Infinity })
   */
  readTimeoutMs?: number
  /**
   * The default for `fetch`'s option. A `Request` keeps its own.
   * @example deriveClient(client, { baseUrl: 'https://api.example.com', credentials: 'include' })
   */
  credentials?: RequestCredentials
  /**
   * The default for `fetch`'s option. A `Request` keeps its own.
   * @example deriveClient(client, { redirect: 'error' })
   */
  redirect?: RequestRedirect
}

const aBaseUrl: Rule = [
  'a URL with no query or fragment',
  value => isValid(value, aUrl) && !/[?#]/.test(String(value)),
]

/**
 * A client with defaults of its own, which shares its parent's link, dispatcher, cache and events.
 * @example const api = deriveClient(client, { baseUrl: '/api', headers: { accept: 'application/json' } })
 */
export function deriveClient(parent: Client, options: DeriveOptions): Client {
  checkValue('deriveClient: the parent', parent, madeBy('createClient()', 'fetch'))
  checkOptions('deriveClient', options, {
    baseUrl: aBaseUrl,
    headers: someHeaders,
    interceptors: aListOf(aFunction),
    tags: ['an array', Array.isArray],
    ...timeoutRules,
    credentials: oneOf('omit', 'same-origin', 'include'),
    redirect: oneOf('follow', 'error', 'manual'),
  })
  const { baseUrl, interceptors, tags, timeoutMs, readTimeoutMs, credentials, redirect } = options
  const base = baseUrl === undefined ? undefined : String(baseUrl)
  const defaultHeaders = new Headers(options.headers)

  function withBase(url: string): string {
    const joined = base ? join(base, url) : url
    return parent.parts.withBase?.(joined) ?? joined
  }

  return {
    ...parent,
    parts: { ...parent.parts, withBase, credentials: credentials ?? parent.parts?.credentials },
    async fetch(input, init) {
      const request = isA(input, Request) ? input : undefined
      const target = typeof input === 'string' && base ? join(base, input) : input
      const headers = new Headers(init?.headers ?? request?.headers)
      const getsDefaultHeaders = !base || originOf(request?.url ?? String(target)) === originOf(base)
      if (getsDefaultHeaders) addMissingHeaders(headers, defaultHeaders)
      const defaults: CallInit = request
        ? { referrer: request.referrer, referrerPolicy: request.referrerPolicy }
        : { credentials, redirect }
      return parent.fetch(target, {
        ...defaults,
        timeoutMs,
        readTimeoutMs,
        ...copyInit(init),
        headers: spelledAs(init?.headers, spelledAs(options.headers, headers)),
        interceptors: interceptors?.concat(init?.interceptors ?? []) ?? init?.interceptors,
        tags: tags?.concat(init?.tags ?? []) ?? init?.tags,
      })
    },
  }
}

function addMissingHeaders(headers: Headers, defaults: Headers): void {
  for (const [name, value] of defaults) {
    if (!headers.has(name)) headers.set(name, value)
  }
}

function join(base: string, url: string): string {
  const isAbsolute = /^([a-z][a-z\d+.-]*:|\/\/)/i.test(url)
  if (isAbsolute) return url
  const hasNoPath = /^([?#]|$)/.test(url)
  if (hasNoPath) return base + url
  return `${base.replace(/\/$/, '')}/${url.replace(/^\//, '')}`
}

const originOf = (url: string) =>
  new URL(url, globalThis.document?.baseURI ?? globalThis.location?.href).origin

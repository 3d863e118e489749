import { HttpError } from '../../common/errors.js'
import type { HeaderList } from '../../common/http.js'
import type { Interceptor } from '../../common/interceptor.js'
import type { ResponseHead } from '../../common/protocol.js'
import type { WatchFacts, WatchRead } from '../../common/watch.js'
import { cacheInfo } from '../cache-info.js'
import type { CallInit } from '../calls/call-init.js'
import { contextOf } from '../calls/context.js'
import type { Client } from '../client.js'
import { asError, contentOf, responseOf, type Content } from './content.js'

export interface WatchedRequest {
  input: string | Request
  init: CallInit
}

export interface Outcome {
  /** The request as it came out of the interceptors. */
  sent: { url: string; headers: HeaderList }
  /** Also that of an `HttpError`. */
  head?: ResponseHead
  content?: Content
  error?: Error
  stale: boolean
}

export const urlOf = ({ input }: WatchedRequest): string => (typeof input === 'string' ? input : input.url)

export const cacheModeOf = ({ input, init }: WatchedRequest): RequestCache =>
  init.cache ?? (typeof input === 'string' ? 'default' : input.cache)

/** Makes one call for a watched request, and reads its body. It does not reject. */
export async function readOnce(
  client: Client,
  watched: WatchedRequest,
  kind: WatchRead,
  signal: AbortSignal,
): Promise<Outcome> {
  const { input, init } = watched
  let sent: Outcome['sent'] = { url: urlOf(watched), headers: [] }
  const mark: Interceptor = (request, next) => {
    contextOf(next)!.watch = kind
    sent = { url: request.url, headers: [...request.headers] }
    return next(request)
  }
  const interceptors = [...(init.interceptors ?? []), mark]
  const isDefault = cacheModeOf(watched) === 'default'
  const cache = kind === 'forced' && isDefault ? 'no-cache' : init.cache
  try {
    const response = await client.fetch(input, { ...init, cache, interceptors, signal })
    const content = await contentOf(response, sent.url)
    const { head } = content
    if (!response.ok) return { sent, head, error: new HttpError(responseOf(content)), stale: false }
    return { sent, head, content, stale: cacheInfo(response).stale }
  } catch (error) {
    return { sent, error: asError(error), stale: false }
  }
}

/** Nothing if no worker answers. */
export async function askFacts(
  { parts }: Client,
  { url, headers }: Outcome['sent'],
  head: ResponseHead | undefined,
): Promise<WatchFacts | undefined> {
  try {
    const reply = await parts.link.send(api => api.watchFacts(url, headers, head))
    return reply?.value
  } catch {
    // The worker is of an earlier release, or has reported a fault of its storage.
    return undefined
  }
}

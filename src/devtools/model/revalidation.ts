import { cacheInfo, type CacheEntry, type CallInit, type Client } from '../../index.js'

const ACCEPT_HEADERS = /(?:^|; )(accept|accept-language): (.*?)(?=; [\w-]+: |$)/g

/** Asks the server about an entry's URL, as the app would, and says what came of it. */
export async function revalidate(client: Client, entry: CacheEntry): Promise<string> {
  const headers = new Headers()
  // Other headers of a variant are digests, or the browser's to set.
  for (const [, name, value] of entry.variant.matchAll(ACCEPT_HEADERS)) headers.set(name!, value!)
  // Without a range, the whole file would be fetched.
  const [part] = entry.parts?.ranges ?? []
  if (part) headers.set('range', `bytes=${part.start}-${part.start}`)
  const isOpaque = entry.status === 0
  const isImmutable = /\bimmutable\b/i.test(new Headers(entry.headers).get('cache-control') ?? '')
  // The `no-cache` mode alone does not revalidate a fresh immutable response (RFC 8246).
  if (isImmutable && !isOpaque) headers.set('cache-control', 'no-cache')
  const init: CallInit = { cache: 'no-cache', headers }
  if (isOpaque) init.mode = 'no-cors'
  // An entry without a route was stored by a forced TTL, and only another such call can reach it.
  if (!entry.route) init.forceTtlSeconds = 0
  const response = await client.fetch(entry.url, init)
  await response.body?.pipeTo(new WritableStream())

  const { source, networkStatus, reason } = cacheInfo(response)
  if (source === 'revalidated') return 'The server answered 304: the stored response still holds.'
  if (source === 'cache') throw new Error(reason)
  return networkStatus
    ? `The server answered ${networkStatus} (${reason}).`
    : 'The server gave an opaque answer.'
}

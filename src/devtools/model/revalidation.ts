import { cacheInfo, type CacheEntry, type Client } from '../../index.js'

/** Asks the server about an entry's URL, as the app would, and says what came of it. */
export async function revalidate(client: Client, entry: CacheEntry): Promise<string> {
  const headers = new Headers()
  // Other headers of a variant are digests, or the browser's to set.
  for (const [, name, value] of entry.variant.matchAll(
    /(?:^|; )(accept|accept-language): (.*?)(?=; [\w-]+: |$)/g,
  ))
    headers.set(name!, value!)
  // The `no-cache` mode alone leaves a fresh immutable response be (RFC 8246).
  if (/\bimmutable\b/i.test(new Headers(entry.headers).get('cache-control') ?? '') && entry.status !== 0)
    headers.set('cache-control', 'no-cache')
  const response = await client.fetch(entry.url, {
    cache: 'no-cache',
    headers,
    ...(entry.status === 0 && { mode: 'no-cors' }),
    // An entry without a route was stored by a forced TTL, and only another such call can reach it.
    ...(!entry.route && { forceTtlSeconds: 0 }),
  })
  await response.body?.pipeTo(new WritableStream())

  const { source, networkStatus, reason } = cacheInfo(response)
  if (source === 'revalidated') return 'The server answered 304: the stored response still holds.'
  if (source === 'cache') throw new Error(reason)
  return networkStatus
    ? `The server answered ${networkStatus} (${reason}).`
    : 'The server gave an opaque answer.'
}

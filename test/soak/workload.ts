export interface Operation {
  kind: 'read' | 'write'
  entrance: 'client' | 'plain'
  path: string
  id: string
}

export interface Outcome extends Operation {
  startedAt: number
  endedAt: number
  result: 'ok' | 'failed' | 'hung' | 'wrong body'
  user?: string
  version?: number
  source?: string
}

export const routeNames = ['http', 'first', 'ttl', 'swr', 'network', 'proxy']

export const worker = `{ maxBytes: 8_000_000, routes: [
  { match: '/r/http/*', strategy: httpCache() },
  { match: '/r/first/*', strategy: cacheFirst(), maxEntries: 12 },
  { match: '/r/ttl/*', strategy: forceTtl({ ttlSeconds: 600 }) },
  { match: '/r/swr/*', strategy: staleWhileRevalidate() },
  { match: '/r/network/*', strategy: networkFirst({ timeoutMs: 5 }) },
  { match: '/r/proxy/*', strategy: httpCache(), writes: 'proxy' },
] }`

export function makeOperations(count: number, random: () => number): Operation[] {
  return Array.from({ length: count }, (_, index) => {
    const kind = random() < 0.12 ? 'write' : 'read'
    const resource = Math.floor(random() * 24)
    // A plain write fences its URL for 30 s, so only a few get those, and the rest can be hits.
    const entrance = random() < 0.5 && (kind === 'read' || resource < 4) ? 'plain' : 'client'
    const route = routeNames[Math.floor(random() * routeNames.length)]
    return { kind, entrance, path: `/r/${route}/${resource}`, id: `${index}` }
  })
}

/** Runs in a tab: performs the operations, a few at a time. */
export async function perform(operations: Operation[]): Promise<Outcome[]> {
  async function attempt({ kind, entrance, path, id }: Operation) {
    const send = entrance === 'client' ? client.fetch : fetch
    const response = await send(path, kind === 'write' ? { method: 'PUT', body: id } : {})
    const text = await response.text()
    if (kind === 'write') return { result: 'ok', version: Number(text) }
    const hash = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(text.slice(65)))
    const hex = Array.from(new Uint8Array(hash), byte => byte.toString(16).padStart(2, '0')).join('')
    const [checksum, about, user, version] = text.split(' ')
    const result = checksum === hex && about === path ? 'ok' : 'wrong body'
    return { result, user, version: Number(version), source: freshet.cacheInfo(response).source }
  }

  const outcomes = []
  async function lane() {
    for (let operation; (operation = operations.shift());) {
      const startedAt = Date.now()
      let timer
      const hung = new Promise(resolve => (timer = setTimeout(resolve, 60_000, { result: 'hung' })))
      const outcome = await Promise.race([attempt(operation).catch(() => ({ result: 'failed' })), hung])
      clearTimeout(timer)
      outcomes.push({ ...operation, ...outcome, startedAt, endedAt: Date.now() })
    }
  }
  await Promise.all([lane(), lane(), lane()])
  return outcomes
}

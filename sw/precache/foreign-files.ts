import { latestFirst } from './retention.js'
import type { PrecacheStorage } from './storage.js'
import type { Version } from './versions.js'

/** A file that neither this worker's version nor the client's own has, for the few clients that may need one. */
export async function readForeign(
  storage: PrecacheStorage,
  name: string,
  clientId: string,
): Promise<Response | undefined> {
  const having = storage.others?.filter(({ files }) => files.has(name)) ?? []
  // A page from the server may be of the version that waits.
  const waiting = having.find(version => version === waitingVersion(storage))
  if (waiting) return storage.readFrom(waiting, name)
  // Nothing tells which tab has made a `blob:` worker or an `about:blank` frame.
  const client = await storage.orNothing(self.clients.get(clientId))
  if (client && !client.url.startsWith('http')) return storage.readFrom(having.at(-1), name)
}

/** The version of the worker that waits, if it has other files than this one. */
export function waitingVersion({ others = [], ownRecord }: PrecacheStorage): Version | undefined {
  const [latest] = latestFirst(others)
  const isNewer = (latest?.record?.serial ?? 0) > (ownRecord?.serial ?? 0)
  return isNewer && self.registration.waiting ? latest : undefined
}

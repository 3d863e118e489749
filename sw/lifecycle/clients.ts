import { poll } from '../../common/waiting.js'

const AWAIT_CLIENT_MS = 1000

/** Whether a client may be one of this worker's. Firefox lists service workers too, this one among them. */
export function isInScope({ url }: Client): boolean {
  return url !== location.href && (url.startsWith(self.registration.scope) || !url.startsWith('http'))
}

/** The ids of the open clients in this worker's scope. */
export async function clientIds(which: 'controlled' | 'all'): Promise<string[]> {
  const clients = await self.clients.matchAll({ type: 'all', includeUncontrolled: which === 'all' })
  return clients.filter(isInScope).map(({ id }) => id)
}

/** Holds back an update until a page that this worker has served is listed, so that it keeps this version's files. */
export function awaitClient(clientId: string): Promise<void> {
  return poll(async () => {
    const { installing, waiting } = self.registration
    return !(installing ?? waiting) || (await clientIds('all')).includes(clientId)
  }, AWAIT_CLIENT_MS)
}

import type { UrlMatch, WorkerApi } from '../../common/protocol.js'
import { within } from '../../common/waiting.js'
import type { Services } from '../pipeline/services.js'
import { toTarget } from '../routing/pattern.js'
import { EVERYTHING, type Target } from '../store/target.js'

export const COMMAND_TIMEOUT_MS = 60_000

/** The changes that a page can ask of the cache. `keepAlive` is given whatever the worker should stay alive for. */
export function commands(
  { store, users, emitter, router }: Services,
  keepAlive: (work: Promise<unknown>) => void,
): Pick<WorkerApi, 'flush' | 'evictAll' | 'delete' | 'setPartition'> {
  async function carryOut<T>(work: Promise<T>): Promise<T> {
    keepAlive(work)
    const done = work.then(value => ({ value }))
    const result = await within(done, COMMAND_TIMEOUT_MS)
    if (!result) throw new Error(`Storage did not answer within ${COMMAND_TIMEOUT_MS} ms`)
    return result.value
  }

  async function flush(): Promise<void> {
    await store.flush()
    // Changes of user, and the events of evictions, wait for this too.
    await users.identify()
    await emitter.drained()
  }

  function targetsOf(match: UrlMatch): Target[] {
    const isPattern = typeof match === 'string' || match instanceof RegExp
    const target = isPattern ? toTarget('client.cache.delete', match) : match.url
    return typeof target === 'string' ? router.targetsOfUrl(target) : [target]
  }

  return {
    flush: () => carryOut(flush()),
    async evictAll() {
      await carryOut(store.remove([EVERYTHING], 'deleted'))
    },
    delete: async match => carryOut(store.remove(targetsOf(match), 'deleted')),
    setPartition: (name, erase, madeAt, id) => carryOut(users.change({ name, erase, madeAt, id })),
  }
}

import { expose } from 'comlink'
import { nameOf } from '../../common/names.js'
import type { WorkerApi, WorkerMessage } from '../../common/protocol.js'
import { ignore, within } from '../../common/waiting.js'
import type { Pipeline } from '../pipeline/pipeline.js'
import { takeOver } from '../precache/take-over.js'
import { toTarget } from '../routing/pattern.js'
import { EVERYTHING } from '../store/target.js'
import { untilReceived } from './acknowledgement.js'
import { inspection } from './inspection.js'
import { postedCalls } from './posted-calls.js'

/** Long enough for a hidden tab, whose timers fire once a minute, given the 30 s that an idle worker lives. */
const MAX_LEASE_MS = 40_000
const MAX_ORDER_MS = 60_000

interface Link {
  clientId: string
  port: MessagePort
  work: Set<Promise<unknown>>
  close(): void
}

/** The pages' ports, and the leases by which they keep the worker alive. */
export class Links {
  readonly #pipeline: Pipeline
  readonly #maxBytes: number
  readonly #links = new Map<string, Link>()
  readonly #leases = new Set<() => void>()
  #yielded = false
  #lock: Promise<string> | undefined

  constructor(pipeline: Pipeline, maxBytes: number) {
    this.#pipeline = pipeline
    this.#maxBytes = maxBytes
  }

  /** Messages that are not Freshet's are left alone. */
  receive(event: ExtendableMessageEvent): void {
    const message = event.data as WorkerMessage | null | undefined
    const [port] = event.ports
    if (message?.freshet === 'lease') event.waitUntil(this.#lease(message.link))
    if (!message?.freshet && message?.type === 'SKIP_WAITING' && self.registration.waiting) takeOver()
    if (message?.freshet === 'yield') this.#yield()
    if (message?.freshet === 'partition') event.waitUntil(this.#changePartition(message))
    if (message?.freshet !== 'connect' || !port) return
    this.#connect(message.link, (event.source as Client).id, port)
    // This fails while the worker is still installing, and then its activation claims the page.
    if (message.claim) event.waitUntil(self.clients.claim().catch(ignore))
  }

  /** The page hears the outcome over its port, and the store reports its own faults. */
  async #changePartition({ scope, change }: WorkerMessage & { freshet: 'partition' }): Promise<void> {
    if (scope && scope !== self.registration.scope) return
    await Promise.allSettled([within(this.#pipeline.services.users.change(change), MAX_ORDER_MS)])
  }

  #yield(): void {
    this.#yielded = true
    for (const end of this.#leases) end()
  }

  #lease(id: string): Promise<void> {
    return new Promise(end => {
      this.#leases.add(end)
      void this.#outlast(id).finally(() => (this.#leases.delete(end), end()))
    })
  }

  async #outlast(id: string): Promise<void> {
    const link = this.#links.get(id)
    if (!link || (this.#yielded && self.registration.waiting)) return
    const drain = async () => {
      do {
        await Promise.all(link.work)
        // WebKit ends a worker for its successor at once, and replies that are on their way are lost.
        if (self.registration.waiting) await untilReceived(link.port)
      } while (link.work.size)
      await this.#pipeline.services.emitter.drained()
      return true
    }
    if (!(await within(drain(), MAX_LEASE_MS)) && !(await self.clients.get(link.clientId))) link.close()
  }

  #connect(id: string, clientId: string, port: MessagePort): void {
    const { store, users, emitter, network } = this.#pipeline.services
    const work = new Set<Promise<unknown>>()
    const track = (promise: Promise<unknown>) => {
      const settled: Promise<unknown> = promise.catch(ignore).then(() => work.delete(settled))
      work.add(settled)
    }
    const order = async <T>(promise: Promise<T>): Promise<T> => {
      track(promise)
      const result = await within(
        promise.then(value => ({ value })),
        MAX_ORDER_MS,
      )
      if (!result) throw new Error(`Storage did not answer within ${MAX_ORDER_MS} ms`)
      return result.value
    }
    const { cancelAll, ...calls } = postedCalls(this.#pipeline, clientId, track)
    const close = () => {
      this.#links.delete(id)
      network.switchboard.set(id, clientId, {})
      cancelAll()
      port.close()
    }
    const flush = async () => {
      await store.flush()
      // Changes of user, and the events of evictions, wait for this too.
      await users.identify()
      await emitter.drained()
    }
    const api: WorkerApi = {
      ...calls,
      ...inspection(this.#pipeline, this.#maxBytes),
      hello: () => this.#holdLock(),
      close,
      listen: type => emitter.listen(type),
      simulate: switches => network.switchboard.set(id, clientId, switches),
      flush: () => order(flush()),
      evictAll: () => order(store.remove([EVERYTHING], 'deleted').then(ignore)),
      delete: async match => {
        const target =
          typeof match === 'string' || match instanceof RegExp
            ? toTarget('client.cache.delete', match)
            : match.url
        return order(
          store.remove(
            typeof target === 'string' ? this.#pipeline.router.targetsOfUrl(target) : [target],
            'deleted',
          ),
        )
      },
      setPartition: (name, erase, madeAt, id) => order(users.change({ name, erase, madeAt, id })),
    }
    this.#links.set(id, { clientId, port, work, close })
    expose(api, port)
  }

  /** The lock is never released, so a page that waits for it learns of the worker's death. */
  #holdLock(): Promise<string> {
    return (this.#lock ??= new Promise((resolve, reject) => {
      const name = nameOf(self.registration.scope, `alive:${crypto.randomUUID()}`)
      navigator.locks.request(name, () => new Promise(() => resolve(name))).catch(reject)
    }))
  }
}

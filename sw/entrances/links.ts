import { nameOf } from '../../common/names.js'
import type { WorkerApi, WorkerMessage } from '../../common/protocol.js'
import { whenEnded, within } from '../../common/waiting.js'
import type { Exclusive } from '../lifecycle/exclusive.js'
import { takeOver } from '../lifecycle/take-over.js'
import type { NextStage } from '../pipeline/call.js'
import { nameUser } from '../pipeline/name-user.js'
import type { Services } from '../pipeline/services.js'
import { untilReceived } from './acknowledgement.js'
import { clientWrites } from './client-writes.js'
import { COMMAND_TIMEOUT_MS, commands } from './commands.js'
import { inspection } from './inspection.js'
import { postedCalls } from './posted-calls.js'
import { serveApi } from './serve-api.js'
import { watchFacts } from './watch-facts.js'

/** Long enough for a hidden tab, whose timers fire once a minute, given the 30 s that an idle worker lives. */
const MAX_LEASE_MS = 40_000

/** One page's port, over which it calls the `WorkerApi`. */
interface Link {
  clientId: string
  port: MessagePort
  /** What the worker should stay alive for. None of it rejects. */
  work: Set<Promise<unknown>>
  close(): void
}

/**
 * The pages' links. Traffic on a port does not keep a worker alive, so a page with calls in flight also sends a
 * lease: a message whose event the worker extends until the link's work has ended.
 */
export class Links {
  readonly #services: Services
  readonly #pipeline: NextStage
  readonly #exclusive: Exclusive
  readonly #links = new Map<string, Link>()
  /** For each lease, the function that ends it. */
  readonly #leases = new Set<() => void>()
  /** A new worker has waited long enough for leases to end. */
  #hasYielded = false
  #hasEnded = false
  #aliveLock: Promise<string> | undefined

  constructor(services: Services, pipeline: NextStage, exclusive: Exclusive) {
    this.#services = services
    this.#pipeline = pipeline
    this.#exclusive = exclusive
  }

  /** Messages that are not Freshet's are left alone. */
  receive(event: ExtendableMessageEvent): void {
    const message = event.data as WorkerMessage | null | undefined
    const { openRequests } = this.#services
    const pageId = (event.source as Client | null)?.id ?? ''
    if (message?.freshet) openRequests.hearFrom(pageId)
    switch (message?.freshet) {
      case 'connect':
        return this.#connect(event, message)
      case 'lease':
        return event.waitUntil(this.#lease(message.link))
      case 'yield':
        return this.#yield()
      case 'partition':
        return event.waitUntil(this.#changePartition(pageId, message))
      case 'ended':
        return event.waitUntil(openRequests.hearEnd(pageId, message.url, message.endedAt))
      case undefined:
        if (message?.type === 'SKIP_WAITING' && self.registration.waiting) takeOver()
    }
  }

  /**
   * For a worker whose install has failed, as the browser stops it at once. A body that has begun cannot be asked
   * for again, so open calls end first. Later ones get no reply, and their page sends them to the network.
   */
  async end(): Promise<void> {
    const links = () => [...this.#links.values()]
    const drainAll = async () => {
      do await Promise.all(links().map(link => this.#drain(link)))
      while (links().some(({ work }) => work.size))
    }
    await within(drainAll(), MAX_LEASE_MS)
    this.#hasEnded = true
    for (const link of links()) link.close()
  }

  #connect(event: ExtendableMessageEvent, message: WorkerMessage & { freshet: 'connect' }): void {
    const [port] = event.ports
    if (!port || this.#hasEnded) return
    const page = event.source as Client
    this.#open(message.link, page.id, port)
    if (message.claim) event.waitUntil(this.#services.precache.claim(page))
  }

  #open(id: string, clientId: string, port: MessagePort): void {
    const services = this.#services
    const { simulation } = services.network
    const work = new Set<Promise<unknown>>()
    const keepAlive = (promise: Promise<unknown>) => {
      const ended: Promise<unknown> = whenEnded(promise).then(() => work.delete(ended))
      work.add(ended)
    }
    const { cancelAll, ...calls } = postedCalls(services, this.#pipeline, clientId, keepAlive)
    const { abandonAll, ...writes } = clientWrites(services, clientId)
    const extension = services.extendLink?.(clientId, keepAlive)
    const close = () => {
      this.#links.delete(id)
      simulation.set(id, clientId, {})
      cancelAll()
      abandonAll()
      extension?.close()
      port.close()
    }
    const api: WorkerApi = {
      ...calls,
      ...writes,
      ...commands(services, this.#pipeline, clientId, keepAlive),
      ...inspection(services),
      ...extension?.api,
      watchFacts: watchFacts(services),
      exclusive: () => this.#exclusive.status(),
      hello: () => this.#holdAliveLock(),
      close,
      listen: type => services.emitter.listen(type),
      simulate: switches => simulation.set(id, clientId, switches),
    }
    this.#links.set(id, { clientId, port, work, close })
    serveApi(api, port)
  }

  /** The lock is never released, so a page that waits for it learns of the worker's death. */
  #holdAliveLock(): Promise<string> {
    this.#aliveLock ??= new Promise((resolve, reject) => {
      const name = nameOf(self.registration.scope, `alive:${crypto.randomUUID()}`)
      const holdForEver = () => new Promise(() => resolve(name))
      navigator.locks.request(name, holdForEver).catch(reject)
    })
    return this.#aliveLock
  }

  #lease(id: string): Promise<void> {
    return new Promise(end => {
      this.#leases.add(end)
      void this.#waitForWork(id).finally(() => {
        this.#leases.delete(end)
        end()
      })
    })
  }

  async #waitForWork(id: string): Promise<void> {
    const link = this.#links.get(id)
    if (!link) return
    if (this.#hasYielded && self.registration.waiting) return
    const isDone = await within(this.#drain(link), MAX_LEASE_MS)
    if (isDone) return
    // A tab that crashes says no goodbye, and its calls would stay open for ever.
    const isOpen = await self.clients.get(link.clientId)
    if (!isOpen) link.close()
  }

  async #drain({ work, port }: Link): Promise<true> {
    do {
      await Promise.all(work)
      await this.#services.emitter.drained()
      // Replies that are on their way are lost if the install fails, and in WebKit if a successor takes over.
      if (self.registration.waiting || !self.registration.active) await untilReceived(port)
    } while (work.size)
    return true
  }

  #yield(): void {
    this.#hasYielded = true
    for (const end of this.#leases) end()
  }

  /** The page hears the outcome over its port, and the store reports its own faults. */
  async #changePartition(
    clientId: string,
    { scope, change }: WorkerMessage & { freshet: 'partition' },
  ): Promise<void> {
    if (scope && scope !== self.registration.scope) return
    await whenEnded(within(nameUser(this.#services, this.#pipeline, clientId, change), COMMAND_TIMEOUT_MS))
  }
}

import type { CacheStats, Client, ExclusiveStatus, FreshetEvents, RouteInfo } from '../../index.js'
import { messageOf } from '../format.js'

/** What the worker last said of itself. */
export class WorkerStatus {
  stats: CacheStats | undefined
  routes: RouteInfo[] | undefined
  exclusive: ExclusiveStatus | undefined
  registration: ServiceWorkerRegistration | undefined
  /** Why the worker cannot be reached. */
  problem: string | undefined
  /** The latest failure to start, install or answer. An older worker may be serving meanwhile. */
  failure: FreshetEvents['workerFailed'] | undefined
  readonly #client: Client
  #loading: Promise<void> | undefined

  constructor(client: Client) {
    this.#client = client
    void client.registration.then(registration => {
      this.registration = registration
    })
  }

  /** On a first visit a worker waits for a moment too, but replaces nothing. */
  get hasUpdate(): boolean {
    return !!this.registration?.waiting && !!this.registration.active
  }

  load(): Promise<void> {
    this.#loading ??= this.#ask().finally(() => {
      this.#loading = undefined
    })
    return this.#loading
  }

  async #ask(): Promise<void> {
    const client = this.#client
    try {
      const [link, stats, routes] = await Promise.all([
        client.ready,
        client.cache.stats(),
        client.inspect.routes(),
      ])
      this.stats = stats
      this.routes = routes
      this.exclusive = await exclusiveStatusOf(client)
      // A worker that was slow at first may have linked since. Only a real one has a budget.
      if (stats.maxBytes) this.problem = undefined
      else this.problem = link.linked ? 'The worker is gone' : link.reason
    } catch (error) {
      this.problem = messageOf(error)
    }
  }
}

/** Until an update is applied, the worker may be of a release that does not know the question. */
async function exclusiveStatusOf(client: Client): Promise<ExclusiveStatus | undefined> {
  const [answer] = await Promise.allSettled([client.inspect.exclusive()])
  return answer.status === 'fulfilled' ? answer.value : undefined
}

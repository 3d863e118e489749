import { NetworkError } from '../../common/errors.js'
import type { Switches } from '../../common/inspection.js'
import { sleep } from '../../common/waiting.js'

/** The conditions that tabs have asked the worker to simulate. */
export class Simulation {
  readonly #byLink = new Map<string, { clientId: string; switches: Switches }>()

  get isOn(): boolean {
    return this.#byLink.size > 0
  }

  set(link: string, clientId: string, switches: Switches): void {
    if (Object.values(switches).some(Boolean)) this.#byLink.set(link, { clientId, switches })
    else this.#byLink.delete(link)
  }

  /** A tab that crashes says no goodbye, so its being there is checked. */
  async current(): Promise<Switches> {
    const merged: Switches = {}
    for (const [link, { clientId, switches }] of this.#byLink) {
      const isOpen = await self.clients.get(clientId)
      if (!isOpen) {
        this.#byLink.delete(link)
        continue
      }
      const switchedOn = Object.entries(switches).filter(([, value]) => value)
      Object.assign(merged, Object.fromEntries(switchedOn))
    }
    return merged
  }

  /** Delays or fails a request that is about to be sent. */
  async apply(): Promise<void> {
    const { latencyMs } = await this.current()
    if (latencyMs) await sleep(latencyMs)
    await this.failIfOffline()
  }

  async failIfOffline(): Promise<void> {
    const { offline } = await this.current()
    if (offline) throw new NetworkError('The offline switch is on')
  }
}

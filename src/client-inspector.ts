import type { ExclusiveStatus, Explanation, RouteInfo, Switches } from '../common/inspection.js'
import { aBoolean, aDuration, checkOptions } from '../common/options.js'
import type { Downloads } from './downloads/downloads.js'
import type { Api } from './link/connection.js'
import type { Link } from './link/link.js'
import type { Outbox } from './outbox/outbox.js'
import type { Partition } from './partition.js'

/** What tools such as the devtools panel need to know of the worker. None of it counts as a use. */
export interface ClientInspector {
  /** The routes in their order, with what each has stored. */
  routes(): Promise<RouteInfo[]>
  /** What has come of `listen({ exclusive: true })`, or `undefined` if the worker was not given that. */
  exclusive(): Promise<ExclusiveStatus | undefined>
  /** Which route takes a GET for this URL, and what it would do now. */
  explain(url: string | URL): Promise<Explanation>
  /** The body of an entry from `client.cache.entries()`, unless it is gone, opaque or kept in parts. */
  body(entryId: string): Promise<Blob | undefined>
  /** Replaces this tab's switches. `{}` turns them off, and so does leaving the page. */
  simulate(switches: Switches): Promise<void>
  /** The outbox that was last made of this client, or of one derived from it. */
  readonly outbox?: Outbox
  /** The same for `createDownloads`. */
  readonly downloads?: Downloads
}

export function createInspector(link: Link, partition: Partition): ClientInspector {
  let switches: Switches = {}
  const sendSwitches = (api: Api) => api.simulate(switches)
  return {
    async routes() {
      const reply = await link.send(api => api.routes())
      return link.unwrap(reply, [])
    },
    async exclusive() {
      const reply = await link.send(api => api.exclusive())
      return link.unwrap(reply, undefined)
    },
    async explain(url) {
      const { href } = new URL(url, globalThis.document?.baseURI)
      return partition.ask(async () => {
        const reply = await link.send(api => api.explain(href))
        return link.unwrap<Explanation>(reply, { action: 'fetch', reason: 'there is no worker' })
      })
    },
    body(entryId) {
      return partition.ask(async () => {
        const reply = await link.send(api => api.body(entryId))
        return link.unwrap(reply, undefined)
      })
    },
    async simulate(newSwitches) {
      checkOptions('client.inspect.simulate', newSwitches, {
        offline: aBoolean,
        latencyMs: aDuration,
        bypass: aBoolean,
      })
      switches = newSwitches
      link.connectListeners.add(sendSwitches)
      const reply = await link.send(sendSwitches)
      return link.unwrap(reply, undefined)
    },
  }
}

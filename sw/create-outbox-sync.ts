import { checkOptions } from '../common/options.js'
import { SYNC_TAG } from '../common/outbox/names.js'
import { deliveryRules, deliverySettings } from '../common/outbox/options.js'
import type { DeliveryOptions } from '../common/outbox/types.js'
import { SYNCS_OUTBOX, type WorkerMessage } from '../common/protocol.js'
import { WorkerOutbox } from './outbox/worker-outbox.js'
import type { Services } from './pipeline/services.js'
import type { CookiePartition } from './users/cookie-partition.js'

/** Made by `syncOutbox()`, for `createWorker({ outbox })`. */
export interface OutboxSync {
  readonly name: 'syncOutbox'
  /** @internal */
  start(services: Services, cookie: CookiePartition | undefined): void
}

type SyncEvent = ExtendableEvent & { tag: string }

/**
 * Sends the outbox's writes after the last tab has closed, where the browser has Background Sync.
 * @example createWorker({ outbox: syncOutbox() }).listen()
 */
export function syncOutbox(options: DeliveryOptions = {}): OutboxSync {
  checkOptions('syncOutbox', options, deliveryRules)

  function start(services: Services, cookie: CookiePartition | undefined): void {
    const outbox = new WorkerOutbox(services, cookie, deliverySettings(options))
    self.addEventListener('message', ({ data, ports }) => {
      if ((data as WorkerMessage | null)?.freshet === 'connect') ports[0]?.postMessage(SYNCS_OUTBOX)
    })
    self.addEventListener('sync', event => {
      const syncEvent = event as SyncEvent
      if (syncEvent.tag.startsWith(SYNC_TAG)) syncEvent.waitUntil(outbox.sync())
    })
  }

  return { name: 'syncOutbox', start }
}

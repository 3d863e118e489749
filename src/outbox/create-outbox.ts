import * as rules from '../../common/options.js'
import { deliveryRules, deliverySettings } from '../../common/outbox/options.js'
import type { DeliveryOptions } from '../../common/outbox/types.js'
import { aClient } from '../a-client.js'
import type { Client } from '../client.js'
import type { Outbox } from './outbox.js'
import { pageOutbox } from './page-outbox.js'
import { watchNavigations } from './watch-navigations.js'

export interface OutboxOptions extends DeliveryOptions {
  /**
   * Whether each write has an `Idempotency-Key`, the same on every try. `true` by default.
   * @example createOutbox(client, { idempotencyKey: false })
   */
  idempotencyKey?: boolean
  /**
   * `send` rejects a larger body. 100 MiB by default.
   * @example createOutbox(client, { maxBodyBytes: 2 ** 30 })
   */
  maxBodyBytes?: number
  /**
   * The name that the worker gives to `cookiePartition`. With it, the cookie tells users apart even with no worker.
   * @example createOutbox(client, { partitionCookie: 'uid' })
   */
  partitionCookie?: string
}

/**
 * Keeps writes on disk until the server has accepted them, and sends them in order, through the client. It starts on
 * those that are waiting as soon as it is certain whose they are.
 * @example const outbox = createOutbox(client)
 */
export function createOutbox(client: Client, options: OutboxOptions = {}): Outbox {
  rules.checkValue('createOutbox: the client', client, aClient)
  rules.checkOptions('createOutbox', options, {
    ...deliveryRules,
    idempotencyKey: rules.aBoolean,
    maxBodyBytes: rules.aLimit,
    partitionCookie: rules.aCookieName,
  })
  if (!globalThis.document || !navigator.locks) return absentOutbox()
  const { idempotencyKey = true, maxBodyBytes = 100 * 2 ** 20 } = options
  const writeSettings = { idempotencyKey, maxBodyBytes, needsJudge: !!options.judge }
  watchNavigations(client.parts.partition.unseenRequests)
  const outbox = pageOutbox(client, deliverySettings(options), writeSettings, options.partitionCookie)
  Object.assign(client.inspect, { outbox })
  return outbox
}

/** A module that makes an outbox may also be loaded by a server. */
function absentOutbox(): Outbox {
  return {
    send: () => Promise.reject(new Error('outbox.send works only in a page, on HTTPS or localhost')),
    list: async () => [],
    flush: async () => {},
    retry: async () => false,
    discard: async () => false,
    on: () => () => {},
  }
}

import { clock } from '../../common/platform/clock.js'
import type { ResponseHead } from '../../common/protocol.js'
import { headersToStore } from '../policy/stored-headers.js'
import { varyingNames } from '../policy/vary.js'
import type { EntryRecord } from '../store/record.js'
import type { Call } from './call.js'
import type { StoreAccess } from './plan.js'
import { variantId, variantValue } from './variant.js'

/** When a request left, and whether a write that affects it was pending then. */
export interface WhenSent {
  sentAt: number
  wasWritePending: boolean
  /** See `EntryRecord`. */
  turn: number
}

/**
 * The record for a response that has just come. Every record starts here, also the renewed one after a 304. Its
 * sizes and rank are filled in when it is stored, and a Workbox plugin may replace its status and headers.
 */
export async function newRecord(
  { request, route }: Call,
  { key, generation, user }: StoreAccess,
  { sentAt, wasWritePending, turn }: WhenSent,
  head: ResponseHead,
): Promise<EntryRecord> {
  const { status, statusText, type, finalUrl } = head
  const headers = new Headers(head.headers)
  const vary: EntryRecord['vary'] = []
  for (const name of varyingNames(headers, type)) vary.push([name, await variantValue(request, name)])
  const [, alias] = key.urls
  const receivedAt = clock.now()
  return {
    id: key.prefix + variantId({ type, vary }),
    alias,
    partition: user.partition,
    route: route?.name ?? '',
    status,
    statusText,
    headers: headersToStore(headers),
    type,
    finalUrl,
    vary,
    mark: crypto.randomUUID(),
    writer: performance.timeOrigin,
    order: generation.order,
    sentAt,
    receivedAt,
    fenced: wasWritePending,
    turn,
    bodyBytes: 0,
    bytes: 0,
    usedAt: receivedAt,
    rank: 0,
  }
}

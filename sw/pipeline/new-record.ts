import type { ResponseHead } from '../../common/protocol.js'
import { headersToStore } from '../policy/stored-headers.js'
import { varyingNames } from '../policy/vary.js'
import type { EntryRecord } from '../store/record.js'
import type { Call } from './call.js'
import type { Access } from './plan.js'
import { variantId, variantValue } from './variant.js'

/** The record for a response that has just come. Its sizes and rank are filled in when it is stored. */
export async function newRecord(
  { request, route }: Call,
  { key, ticket, user }: Access,
  { sentAt, fenced }: Pick<EntryRecord, 'sentAt' | 'fenced'>,
  { status, statusText, type, finalUrl, headers: list }: ResponseHead,
): Promise<EntryRecord> {
  const headers = new Headers(list)
  const vary: EntryRecord['vary'] = []
  for (const name of varyingNames(headers, type)) vary.push([name, await variantValue(request, name)])
  const receivedAt = Date.now()
  return {
    id: key.prefix + variantId({ type, vary }),
    alias: key.urls[1],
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
    order: ticket.order,
    sentAt,
    receivedAt,
    fenced,
    bodyBytes: 0,
    bytes: 0,
    usedAt: receivedAt,
    rank: 0,
  }
}

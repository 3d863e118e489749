import type { HeaderList } from '../../common/http.js'
import { clock } from '../../common/platform/clock.js'
import type { ResponseHead } from '../../common/protocol.js'
import {
  bytesIn,
  contentLengthOf,
  contentRangeOf,
  hasContentCoding,
  isStrongTag,
  strongValidatorOf,
  type ContentRange,
} from '../policy/parts.js'
import { headersToStore } from '../policy/stored-headers.js'
import type { FileRecord, FileVersion } from './database.js'

// When a transfer may go on where it stopped.

/**
 * Across origins a content coding may be hidden, and WebKit passes on as they are the bytes that it cannot decode.
 * So there the response must repeat this much of what is stored.
 */
const OVERLAP_BYTES = 1024

/** How to ask for the rest of a file. */
export interface Resumption {
  version: FileVersion
  /** The range starts here. Up to `heldBytes` it must repeat what is stored. */
  from: number
  heldBytes: number
  headers: HeaderList
}

/** What a response with the whole of a file says of it. */
export function versionOf(head: ResponseHead, requestUrl: string, token: string | undefined): FileVersion {
  const { statusText, type, finalUrl } = head
  const headers = new Headers(head.headers)
  const receivedAt = clock.now()
  const isCoded = hasContentCoding(headers)
  return {
    head: { status: 200, statusText, type, finalUrl, headers: headersToStore(headers) },
    source: sourceOf(head, requestUrl),
    validator: isCoded ? undefined : strongValidatorOf(headers, receivedAt),
    size: isCoded ? undefined : contentLengthOf(headers),
    token,
    receivedAt,
  }
}

/** `undefined` if the file must start again. */
export function resumptionOf(
  { pieces, version }: FileRecord,
  token: string | undefined,
): Resumption | undefined {
  const heldBytes = bytesIn(pieces)
  if (!heldBytes || !version?.validator || version.token !== token) return
  if (version.size !== undefined && heldBytes > version.size) return
  const isCrossOrigin = version.head.type === 'cors'
  // No range starts at the end, where a worker may have died before it could call the file whole.
  const leastOverlap = heldBytes === version.size ? 1 : 0
  const from = Math.max(heldBytes - (isCrossOrigin ? OVERLAP_BYTES : leastOverlap), 0)
  const headers: HeaderList = [['range', `bytes=${from}-`]]
  // `If-Range` only spares a request, as the response is checked in any case. Across origins it needs a preflight
  // that few servers allow. RFC 9110 §13.1.5 forbids it where the tag is weak.
  const etag = new Headers(version.head.headers).get('etag')
  if (!isCrossOrigin && (!etag || isStrongTag(etag))) headers.push(['if-range', version.validator])
  return { version, from, heldBytes, headers }
}

/** The range of a 206, if it is what was asked for, or the start of that, and of the same version. */
export function continuationOf(
  { version, from, heldBytes }: Resumption,
  head: ResponseHead,
  requestUrl: string,
): ContentRange | undefined {
  const headers = new Headers(head.headers)
  const range = contentRangeOf(headers)
  if (head.status !== 206 || range?.start !== from || hasContentCoding(headers)) return
  const isSameVersion =
    sourceOf(head, requestUrl) === version.source &&
    strongValidatorOf(withKnownFields(headers, version), version.receivedAt) === version.validator &&
    range.size === (version.size ?? range.size)
  const length = range.end - range.start
  const hasRightLength = length === (contentLengthOf(headers) ?? length)
  const isProgress = range.end > heldBytes || heldBytes === range.size
  return isSameVersion && hasRightLength && isProgress ? range : undefined
}

/** Whether a response has all of a file. A few servers answer a range with a 200, or no range with a 206. */
export function isWholeFile({ status, headers }: ResponseHead, asked: Resumption | undefined): boolean {
  const fields = new Headers(headers)
  const range = contentRangeOf(fields)
  if (fields.has('content-range'))
    return [200, 206].includes(status) && !!range && bytesIn([range]) === range.size
  const { from, version } = asked ?? {}
  const mayBeTheRest = !!from && !!version?.size && contentLengthOf(fields) === version.size - from
  return status === 200 && !mayBeTheRest
}

/** RFC 9110 §15.3.7: a 206 that meets an `If-Range` need not repeat `Last-Modified`. It must repeat `ETag`. */
function withKnownFields(headers: Headers, { head, validator }: FileVersion): Headers {
  const wasConditionalOnDate =
    head.type !== 'cors' && validator === new Headers(head.headers).get('last-modified')
  if (!wasConditionalOnDate || headers.has('last-modified')) return headers
  return new Headers([...headers, ['last-modified', validator!]])
}

/** A tag holds for one resource only. The query is left out, as that of a signed URL differs each time. */
const sourceOf = ({ finalUrl }: ResponseHead, requestUrl: string) =>
  (finalUrl ?? requestUrl).split('?', 1)[0]!

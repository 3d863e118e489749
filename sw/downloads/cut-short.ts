import { isChromium, isWebKit } from '../../common/engine.js'
import type { ResponseHead } from '../../common/protocol.js'
import { contentLengthOf, contentRangeOf, hasContentCoding } from '../policy/parts.js'
import type { FileVersion } from './database.js'
import type { FileRequests } from './file-requests.js'

/**
 * Whether a body that has ended with no error, after so many bytes, is only the start of its file. Firefox takes a
 * compressed body that was cut off for a whole one, and WebKit a chunked body.
 */
export async function wasCutShort(
  requests: FileRequests,
  version: FileVersion,
  bytes: number,
): Promise<boolean> {
  const { head, size } = version
  if (bytes === size) return false
  // Across origins the length may be that of a hidden content coding.
  if (head.type !== 'cors' && size !== undefined) return bytes < size
  const announcedBytes = contentLengthOf(new Headers(head.headers))
  const isChunked = announcedBytes === undefined
  const mayHideCut = isWebKit() ? isChunked : !isChunked && !isChromium()
  if (!mayHideCut) return false

  const sentBytes = encodedSizeOf(requests.url, bytes)
  if (announcedBytes && sentBytes) return sentBytes < announcedBytes
  // A request for a range asks for no coding, so its answer gives the real size.
  const probe = await requests.send([['range', 'bytes=0-0']])
  return showsLongerFile(probe.head, version, bytes)
}

/** How many bytes came over the wire for a body of this decoded size, where the browser says. */
function encodedSizeOf(url: string, decodedBytes: number): number | undefined {
  const timings = performance.getEntriesByName(url) as PerformanceResourceTiming[]
  return timings.filter(({ decodedBodySize }) => decodedBodySize === decodedBytes).at(-1)?.encodedBodySize
}

/** Whether the answer to a request for a range shows that this version has more than so many bytes. */
function showsLongerFile(probe: ResponseHead, version: FileVersion, bytes: number): boolean {
  const headers = new Headers(probe.headers)
  const first = new Headers(version.head.headers)
  // A server may give each coding a tag of its own.
  const isSame = ['etag', 'last-modified'].some(name => {
    const [one, other] = [headers, first].map(fields => fields.get(name)?.replace(/^W\//, ''))
    return !!one && one === other
  })
  if (!isSame || hasContentCoding(headers)) return false
  const size = probe.status === 200 ? contentLengthOf(headers) : contentRangeOf(headers)?.size
  // The first response's length again is that of a hidden coding.
  return size !== undefined && size > bytes && size !== contentLengthOf(first)
}

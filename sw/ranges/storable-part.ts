import type { ResponseHead } from '../../common/protocol.js'
import { contentLengthOf, contentRangeOf, hasContentCoding } from '../policy/parts.js'
import { refusalOf, refuseAlways } from '../policy/storable.js'
import type { ResponseFacts, Strategy } from '../policy/strategy.js'

export const WRONG_LENGTH = 'its length disagrees with its Content-Range'

/**
 * Why a 206 may not be stored, as far as its headers tell.
 * @param whole The 200 that it would be a part of.
 */
export function refusePart(part: ResponseHead, whole: ResponseFacts, strategy: Strategy): string | undefined {
  const headers = new Headers(part.headers)
  const range = contentRangeOf(headers)
  if (!range) return 'it shows no Content-Range of one range and a size'
  if (hasContentCoding(headers)) return 'it is a part with a content coding'
  const length = contentLengthOf(headers)
  if (length !== undefined && length !== range.end - range.start) return WRONG_LENGTH
  // A player refuses ranges that seem to have two sources.
  if (part.finalUrl) return 'it is a part that followed a redirect'
  return refuseAlways(whole) ?? refusalOf(strategy, whole)
}

/**
 * Whether the bytes of a 206 can be trusted before the last one has come. Across origins a content coding may be
 * hidden, and only the decoded length shows it. No server compresses audio or video.
 */
export function isLengthCertain({ type, headers }: ResponseHead): boolean {
  const fields = new Headers(headers)
  if (contentLengthOf(fields) === undefined) return false
  return type !== 'cors' || /^(audio|video)\//i.test(fields.get('content-type') ?? '')
}

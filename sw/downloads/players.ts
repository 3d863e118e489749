import { isChromium, isWebKit } from '../../common/engine.js'
import type { Answer } from '../pipeline/answer.js'
import type { ByteRange } from '../policy/range.js'
import { PIECE_BYTES } from '../store/piece-cutter.js'

// What `<audio>` and `<video>` need beyond HTTP.

const MAX_ANSWER_BYTES = 2 * PIECE_BYTES

export const isPlayer = ({ destination }: Request): boolean =>
  destination === 'audio' || destination === 'video'

/**
 * A player that asks for all the rest gets some, and asks again (RFC 9110 §15.3.7). So it starts as soon in a file of
 * any size, and no stream stays open in the worker. WebKit's asks for the whole first, and is given what it asks for.
 */
export function shortenForPlayer(request: Request, range: ByteRange): ByteRange {
  const asksForRest = isPlayer(request) && !!request.headers.get('range')?.endsWith('-')
  if (!asksForRest || isWebKit()) return range
  return { start: range.start, end: Math.min(range.end, range.start + MAX_ANSWER_BYTES) }
}

/**
 * Without CORS, Chromium's player fails when one range is the network's own response and another is made by the
 * worker. A file may be saved or removed while it plays, so the worker makes all the responses that it can read.
 */
export function needsOneSource(request: Request): boolean {
  return (
    isPlayer(request) &&
    request.mode === 'no-cors' &&
    request.url.startsWith(`${location.origin}/`) &&
    isChromium()
  )
}

export function asMadeByWorker(answer: Answer): Answer {
  const { passThrough } = answer
  if (passThrough?.type !== 'basic') return answer
  return { ...answer, body: passThrough.body, passThrough: undefined, finalUrl: undefined }
}

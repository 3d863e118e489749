import { isWebKit } from '../../common/engine.js'
import { isWrite, type HeaderList } from '../../common/http.js'
import { clock } from '../../common/platform/clock.js'
import type { Bytes, ResponseHead } from '../../common/protocol.js'
import { headOfRange, selectRange, type Cut } from '../policy/range.js'
import type { ResponseFacts } from '../policy/strategy.js'
import { isNotModified } from '../policy/validators.js'
import { lengthOf, type Body } from '../store/body.js'
import type { Answer, AnswerBody, Explanation } from './answer.js'
import { explanationHeaders } from './cache-status.js'
import type { Call } from './call.js'

// The ways in which a stage makes its answer, by where the response comes from.

const NULL_BODY_STATUSES = [204, 205, 304]

/** Any response, with its explanation in the headers `Cache-Status` and `Server-Timing`. */
export function answerWith(
  call: Call,
  head: ResponseHead,
  body: AnswerBody,
  explanation: Explanation,
): Answer {
  const { status, statusText, type, finalUrl } = head
  const elapsedMs = clock.uptime() - call.trace.startedAt
  const headers = [...head.headers, ...explanationHeaders(explanation, elapsedMs)]
  const hasBody = call.request.method !== 'HEAD' && !NULL_BODY_STATUSES.includes(status)
  return { status, statusText, type, finalUrl, headers, body: hasBody ? body : null, explanation }
}

/** A stored response, or the part of it that the request asks for. */
export function answerFromStore(
  call: Call,
  { record, facts, body, cut }: { record: ResponseHead; facts: ResponseFacts; body: Body; cut?: Cut },
  explanation: Explanation,
): Answer {
  if (body instanceof Response)
    return { ...answerWith(call, record, null, explanation), passThrough: body.clone() }
  const { request } = call
  const { status, statusText, type, finalUrl } = record
  const head = { status, statusText, type, finalUrl, headers: withAge(record.headers, explanation) }
  if (isNotModified(request.headers, facts)) {
    // RFC 9110 §15.4.5: these describe a body, and a 304 has none.
    const headers = head.headers.filter(([name]) => name !== 'content-length' && name !== 'content-encoding')
    return answerWith(call, { ...head, headers, status: 304, statusText: 'Not Modified' }, null, explanation)
  }
  if (cut) return answerWith(call, headOfRange(head, cut), body, explanation)
  const part = partFor(request, head, facts.headers, body)
  return answerWith(call, part.head, part.body, explanation)
}

/** What a request's `Range` asks of a whole response. That is all of it, if the request has no range. */
export function partFor(
  request: Request,
  head: ResponseHead,
  headers: Headers,
  body: Bytes | Blob,
): { head: ResponseHead; body: Bytes | Blob | null } {
  if (request.method !== 'GET') return { head, body }
  const size = lengthOf(body)
  const range = selectRange(request.headers, { status: head.status, headers }, size)
  if (!range) return { head, body }
  const part = range === 'unsatisfiable' ? null : body.slice(range.start, range.end)
  return { head: headOfRange(head, { range, size }), body: part }
}

/** What the later stages brought from the network, with its explanation. */
export function answerFromNetwork(call: Call, fetched: Answer, explanation: Explanation): Answer {
  const { exchange, storing } = fetched
  const answer = { ...answerWith(call, fetched, fetched.body, explanation), storing }
  const isPassed = call.event && !storing?.recorder && losesByRebuilding(call.request, fetched)
  return isPassed ? { ...answer, passThrough: exchange?.response } : answer
}

function losesByRebuilding({ method, headers }: Request, { status, type, finalUrl }: ResponseHead): boolean {
  // No constructor takes these.
  if (status === 0 || status > 599 || type === 'cors') return true
  if (!finalUrl) return false
  // A write's redirect cannot be shown to the browser once more. A player refuses ranges that seem to have two sources.
  if (isWrite(method) || headers.has('range')) return true
  // WebKit sets `redirected` only on the response that `fetch` gave.
  return isWebKit()
}

/** A response that takes the place of one that could not be had, such as a route's fallback. */
export function answerFromSubstitute(call: Call, response: Response, reason: string): Answer {
  const answer = answerWith(call, headOf(response), response.body, { source: 'cache', reason, stale: true })
  const isOpaque = response.status === 0
  return isOpaque ? { ...answer, passThrough: response } : answer
}

/** Only for a call with an `event`: a response in which Freshet has no part. It gets no header, and makes no event. */
export function answerUntouched(response: Response): Answer {
  return { ...headOf(response), body: null, passThrough: response }
}

export function headOf({ status, statusText, headers }: Response): ResponseHead {
  return { status, statusText, headers: [...headers], type: 'basic' }
}

/** RFC 9111 §4: a response that is used without validation says how old it is. */
function withAge(headers: HeaderList, { source, freshness }: Explanation): HeaderList {
  if (source !== 'cache' || !freshness) return headers
  return [...headers.filter(([name]) => name !== 'age'), ['age', `${Math.floor(freshness.ageSeconds)}`]]
}

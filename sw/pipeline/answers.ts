import type { HeaderList } from '../../common/http.js'
import type { ResponseHead } from '../../common/protocol.js'
import { selectRange } from '../policy/range.js'
import type { Freshness, ResponseFacts } from '../policy/strategy.js'
import { isNotModified } from '../policy/validators.js'
import { lengthOf, type Body } from '../store/body.js'
import type { Answer, AnswerBody, Call } from './call.js'

/** How an answer came about. */
export interface Account extends Pick<Answer, 'source' | 'reason' | 'verdict'> {
  stale?: boolean
  shared?: boolean
  /** Why the request was forwarded, in the terms of RFC 9211 §2.2. */
  forwarded?: 'bypass' | 'method' | 'miss' | 'request' | 'stale'
  networkStatus?: number
  freshness?: Freshness
}

const NULL_BODY_STATUSES = [204, 205, 304]

/** RFC 9211. `source`, `stale` and `age` are Freshet's own parameters, which `cacheInfo` reads. */
function cacheStatus({
  source,
  reason,
  stale,
  shared,
  forwarded,
  networkStatus,
  freshness,
  verdict,
}: Account): string {
  let text = forwarded
    ? `Freshet; fwd=${forwarded}; fwd-status=${networkStatus}`
    : freshness
      ? 'Freshet; hit'
      : 'Freshet'
  if (verdict && !verdict.notStored) text += '; stored'
  if (shared) text += '; collapsed'
  if (stale) text += '; stale'
  if (freshness) {
    const { ageSeconds, lifetimeSeconds } = freshness
    if (lifetimeSeconds < 1e15) text += `; ttl=${Math.floor(lifetimeSeconds - ageSeconds)}`
    text += `; age=${Math.floor(ageSeconds)}`
  }
  const detail = withVerdict(reason, verdict?.notStored)
    .replace(/[^ -~]/g, '?')
    .replace(/["\\]/g, '\\$&')
  return `${text}; source=${source}; detail="${detail}"`
}

export const withVerdict = (reason: string, notStored: string | undefined): string =>
  notStored && !reason.includes(notStored) ? `${reason}; not stored: ${notStored}` : reason

export function answerWith(
  call: Call,
  { status, statusText, type, finalUrl, headers }: ResponseHead,
  body: AnswerBody,
  account: Account,
): Answer {
  const { source, reason, verdict, stale = false, shared = false } = account
  const timing = `freshet;desc=${source};dur=${(performance.now() - call.trace.startedAt).toFixed(1)}`
  const hasBody = call.request.method !== 'HEAD' && !NULL_BODY_STATUSES.includes(status)
  return {
    status,
    statusText,
    type,
    finalUrl,
    headers: [...headers, ['cache-status', cacheStatus(account)], ['server-timing', timing]],
    body: hasBody ? body : null,
    source,
    stale,
    shared,
    reason,
    verdict,
  }
}

/** A stored response, or the part of it that the request asks for. */
export function answerFromStore(
  call: Call,
  record: ResponseHead,
  facts: ResponseFacts,
  body: Body,
  account: Account,
): Answer {
  if (body instanceof Response) return { ...answerWith(call, record, null, account), native: body.clone() }
  const { headers: asked, method } = call.request
  const answer = (
    content: AnswerBody,
    status = record.status,
    statusText = record.statusText,
    replaced: Record<string, string | number | null> = {},
  ) => {
    // RFC 9111 §4: a response used without validation says how old it is.
    if (account.source === 'cache') replaced.age = Math.floor(account.freshness!.ageSeconds)
    const headers: HeaderList = record.headers.filter(([name]) => !Object.hasOwn(replaced, name))
    for (const [name, value] of Object.entries(replaced)) if (value !== null) headers.push([name, `${value}`])
    return answerWith(call, { ...record, status, statusText, headers }, content, account)
  }

  if (isNotModified(asked, facts)) return answer(null, 304, 'Not Modified')
  const size = lengthOf(body)
  const range = method === 'GET' && selectRange(asked, facts, size)
  if (!range) return answer(body)
  // The stored body is decoded, and the offsets count its bytes.
  const describe = (span: string, length: number) => ({
    'content-range': `bytes ${span}/${size}`,
    'content-length': length,
    'content-encoding': null,
  })
  if (range === 'unsatisfiable') return answer(null, 416, 'Range Not Satisfiable', describe('*', 0))
  const { start, end } = range
  return answer(body.slice(start, end), 206, 'Partial Content', describe(`${start}-${end - 1}`, end - start))
}

import type { ResponseHead } from '../../common/protocol.js'
import type { Answer, AnswerBody, Explanation } from './answer.js'
import type { Call } from './call.js'

const NULL_BODY_STATUSES = [204, 205, 304]
/** A structured field holds integers of at most 15 digits. */
const MAX_TTL_SECONDS = 1e15

/** The answer to give, with its explanation in the headers `Cache-Status` and `Server-Timing`. */
export function answerWith(
  call: Call,
  { status, statusText, type, finalUrl, headers }: ResponseHead,
  body: AnswerBody,
  explanation: Explanation,
): Answer {
  const elapsedMs = performance.now() - call.trace.startedAt
  const timing = `freshet;desc=${explanation.source};dur=${elapsedMs.toFixed(1)}`
  const hasBody = call.request.method !== 'HEAD' && !NULL_BODY_STATUSES.includes(status)
  return {
    status,
    statusText,
    type,
    finalUrl,
    headers: [...headers, ['cache-status', cacheStatus(explanation)], ['server-timing', timing]],
    body: hasBody ? body : null,
    explanation,
  }
}

/** The reason, and why the response was not stored if the reason does not say so already. */
export function fullReason({ reason, storing }: Explanation): string {
  const notStored = storing?.notStored
  return notStored && !reason.includes(notStored) ? `${reason}; not stored: ${notStored}` : reason
}

/** RFC 9211. `source`, `stale` and `age` are Freshet's own parameters, which `cacheInfo` reads. */
function cacheStatus(explanation: Explanation): string {
  const { source, stale, shared, forwarded, networkStatus, freshness, storing } = explanation
  const parts = ['Freshet']
  if (forwarded) parts.push(`fwd=${forwarded}`, `fwd-status=${networkStatus}`)
  else if (freshness || explanation.isPrecached) parts.push('hit')
  if (storing && !storing.notStored) parts.push('stored')
  if (shared) parts.push('collapsed')
  if (stale) parts.push('stale')
  if (freshness) {
    const { ageSeconds, lifetimeSeconds } = freshness
    if (lifetimeSeconds < MAX_TTL_SECONDS) parts.push(`ttl=${Math.floor(lifetimeSeconds - ageSeconds)}`)
    parts.push(`age=${Math.floor(ageSeconds)}`)
  }
  parts.push(`source=${source}`, `detail=${quote(fullReason(explanation))}`)
  return parts.join('; ')
}

/** As a structured field's string, which holds printable ASCII only. */
function quote(text: string): string {
  const printable = text.replace(/[^ -~]/g, '?')
  return `"${printable.replace(/["\\]/g, '\\$&')}"`
}

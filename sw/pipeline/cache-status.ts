import type { HeaderList } from '../../common/http.js'
import type { Explanation } from './answer.js'

/** A structured field holds integers of at most 15 digits. */
const MAX_TTL_SECONDS = 1e15

/** The headers in which an answer explains itself. `elapsedMs` counts from the start of the call. */
export function explanationHeaders(explanation: Explanation, elapsedMs: number): HeaderList {
  return [
    ['cache-status', cacheStatus(explanation)],
    ['server-timing', `freshet;desc=${explanation.source};dur=${elapsedMs.toFixed(1)}`],
  ]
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
  else if (freshness || explanation.isHit) parts.push('hit')
  if (storing?.isAccepted && !storing.notStored) parts.push('stored')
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

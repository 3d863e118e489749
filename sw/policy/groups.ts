import { parseList } from 'structured-headers'
import type { ResponseHead } from '../../common/protocol.js'
import type { Group } from '../../common/target.js'

type Head = Pick<ResponseHead, 'headers' | 'finalUrl'>

/** The groups that a response says it belongs to (RFC 9875 §2). */
export const groupsJoinedBy = (response: Head, url: string): Group[] =>
  groupsIn('cache-groups', response, url)

/** The groups that the response to a write says it has changed (RFC 9875 §3), whatever its status. */
export const groupsInvalidatedBy = (response: Head, url: string): Group[] =>
  groupsIn('cache-group-invalidation', response, url)

function groupsIn(field: string, { headers, finalUrl }: Head, url: string): Group[] {
  const [, value] = headers.find(([name]) => name === field) ?? []
  if (!value) return []
  // After a redirect the header is another server's, which speaks only for its own origin.
  const { origin } = new URL(finalUrl ?? url)
  return parseStrings(value).map(group => ({ group, origin }))
}

/** A structured list of strings. Anything else is ignored as a whole (RFC 9651 §2.2). */
function parseStrings(value: string): string[] {
  try {
    const members = parseList(value).map(([member]) => member)
    return members.every(member => typeof member === 'string') ? members : []
  } catch {
    // It is malformed.
    return []
  }
}

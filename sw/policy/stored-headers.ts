import { parseDirectives } from '../../common/directives.js'
import { splitList, type HeaderList } from '../../common/http.js'

const HOP_BY_HOP = /^(connection|keep-alive|proxy-(connection|auth.*)|te|transfer-encoding|upgrade)$/

/** These describe the stored bytes, which a 304 does not replace (RFC 9111 §3.2). */
const OF_THE_BODY = /^(content-(length|encoding|range|md5)|etag)$/

/** RFC 9111 §3.1: all but the connection's own fields, and those that `no-cache` names. */
export function headersToStore(headers: Headers): HeaderList {
  const ofConnection = splitList(headers.get('connection'))
  const notToReuse = splitList(parseDirectives(headers.get('cache-control')).get('no-cache'))
  const omitted = new Set([...ofConnection, ...notToReuse].map(name => name.toLowerCase()))
  return [...headers].filter(([name]) => !HOP_BY_HOP.test(name) && !omitted.has(name))
}

/** The stored headers, updated by a 304 or a HEAD response (RFC 9111 §3.2). */
export function mergeHeaders(stored: HeaderList, update: Headers): Headers {
  const merged = new Headers(stored)
  // The age is now that of the update, even if it gives none.
  merged.delete('age')
  merged.delete('date')
  for (const [name, value] of update) {
    // Some servers send their default type with every 304. So the type may gain a parameter, but not change.
    const changesType = name === 'content-type' && !value.startsWith(`${merged.get(name)};`)
    if (!OF_THE_BODY.test(name) && !changesType) merged.set(name, value)
  }
  return merged
}

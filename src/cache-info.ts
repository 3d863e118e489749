import type { Source } from '../common/events.js'

export interface CacheInfo {
  /** Where the body came from. */
  source: Source
  /** The body is past its lifetime, or takes the place of an answer that the server could not give. */
  stale: boolean
  ageSeconds: number
  /** The status that the server answered with during this call. Absent if the network took no part. */
  networkStatus?: number
  /** Another call's network request answered this one too. */
  shared: boolean
  /** Why, in words for people. The wording may change between releases. */
  reason: string
}

/**
 * How Freshet answered, read from the response's `Cache-Status`. It works on clones and on responses
 * from plain `fetch`. A response that Freshet did not handle counts as coming from the network.
 */
export function cacheInfo(response: Response): CacheInfo {
  const member = findFreshetMember(response.headers.get('cache-status') ?? '')
  const [, parameters = '', detail] = /^Freshet;([^"]*)detail="(.*)"$/.exec(member) ?? []
  const values = new URLSearchParams(parameters.replaceAll('; ', '&').trim())
  const networkStatus = detail === undefined ? response.status : values.get('fwd-status')
  return {
    source: (values.get('source') ?? 'network') as Source,
    stale: values.has('stale'),
    ageSeconds: Number(values.get('age')),
    ...(networkStatus === null ? {} : { networkStatus: Number(networkStatus) }),
    shared: values.has('collapsed'),
    reason: detail?.replace(/\\(.)/g, '$1') ?? 'Freshet did not handle this response',
  }
}

/** Freshet's member is the last, as it is the cache nearest to the user (RFC 9211 §2). It ends in `detail`. */
function findFreshetMember(header: string): string {
  const detailMark = '; detail="'
  // The search starts before the closing quote, as the detail's own text may end in `; detail=`.
  const detailStart = header.lastIndexOf(detailMark, header.length - detailMark.length - 1)
  return header.slice(header.lastIndexOf('Freshet;', detailStart))
}

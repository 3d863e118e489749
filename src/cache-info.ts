import type { Source } from '../common/events.js'

export interface CacheInfo {
  /** Where the body came from. */
  source: Source
  /** The body is past its lifetime, or stands in for an answer that the server could not give. */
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
  const header = response.headers.get('cache-status') ?? ''
  // Freshet's member is the last, as it is the cache nearest to the user (RFC 9211 §2). It ends in `detail`.
  const member = header.slice(
    header.lastIndexOf('Freshet;', header.lastIndexOf('; detail="', header.length - 11)),
  )
  const [, parameters = '', detail] = /^Freshet;([^"]*)detail="(.*)"$/.exec(member) ?? []
  const values = new URLSearchParams(parameters.replaceAll('; ', '&').trim())
  const networkStatus = detail === undefined ? response.status : values.get('fwd-status')
  return {
    source: (values.get('source') ?? 'network') as Source,
    stale: values.has('stale'),
    ageSeconds: Number(values.get('age')),
    ...(networkStatus !== null && { networkStatus: +networkStatus }),
    shared: values.has('collapsed'),
    reason: detail?.replace(/\\(.)/g, '$1') ?? 'Freshet did not handle this response',
  }
}

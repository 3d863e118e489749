import type { CacheEvictedEvent } from '../../index.js'
import { shortUrl } from '../format.js'
import { quoteGroup } from '../model/groups.js'

/** Names the write that invalidated an entry, and the group if it was by one. */
export const InvalidatingWrite = ({ event: { write, group } }: { event: CacheEvictedEvent }) => (
  <>
    {write ? (
      <code>
        {write.method} {shortUrl(write.url)}
      </code>
    ) : (
      'a write'
    )}
    {group !== undefined && `, through the group ${quoteGroup(group)}`}
  </>
)

import { badge } from './badge.js'
import { cacheFirst } from './cache-first.js'
import { downloads } from './downloads.js'
import { eviction } from './eviction.js'
import { forcedTtl } from './forced-ttl.js'
import { httpCache } from './http-cache.js'
import { networkFirst } from './network-first.js'
import { offline } from './offline.js'
import { outbox } from './outbox.js'
import { ranges } from './ranges.js'
import { revalidate } from './revalidate.js'
import { sharing } from './sharing.js'
import { staleWhileRevalidate } from './stale-while-revalidate.js'
import { upload } from './upload.js'
import { users } from './users.js'

export const steps = [
  cacheFirst,
  networkFirst,
  revalidate,
  httpCache,
  staleWhileRevalidate,
  forcedTtl,
  badge,
  users,
  eviction,
  sharing,
  upload,
  offline,
  outbox,
  downloads,
  ranges,
]

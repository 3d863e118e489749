import type { Reply } from './reply.js'

// #region badge
const ON_READS = { 'cache-groups': '"cart"' }
const ON_WRITES = { 'cache-group-invalidation': '"cart"' }
// #endregion

/** Puts an answer in the cart's cache group (RFC 9875). */
export const showingCart = (reply: Reply): Reply => ({ ...reply, headers: ON_READS })

/** Tells caches that whatever shows the cart is out of date. */
export const changingCart = (reply: Reply): Reply => ({ ...reply, headers: ON_WRITES })

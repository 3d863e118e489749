import type { KnownUser } from './user.js'

/**
 * A preloaded navigation leaves with its cookies before the worker hears of it, and nothing says how long before.
 * It is taken to be no longer than this.
 */
export const MAX_PRELOAD_LEAD_MS = 10_000

/** Whether the preload of a navigation that reached the worker at `heardAt` may have been an earlier user's. */
export const mayPrecedeUser = (heardAt: number, user: KnownUser): boolean =>
  heardAt - MAX_PRELOAD_LEAD_MS < user.since

/** The name of a cache, database, lock or channel that belongs to the registration with this scope. */
export const nameOf = (scope: string, part: string): string => `freshet:${part}:${scope}`

/** The Web Lock that a page holds, shared, while it listens for this type of event. */
export const listenerLock = (scope: string, type: string): string => nameOf(scope, `listening:${type}`)

/** Of the database and the channel. It is not made by `nameOf`, as every release's `uninstall` deletes those. */
export const outboxName = (scope: string): string => `freshet-outbox:${scope}`

export const senderLockPrefix = (scope: string): string => `${outboxName(scope)} sender `

/** Held by the tab or worker that is sending a partition's writes. A change of partition waits for it. */
export const senderLock = (scope: string, partition: string | null): string =>
  senderLockPrefix(scope) + JSON.stringify(partition)

/** Held, shared, by each page that could send. The worker then leaves the writes to them. */
export const pageLock = (scope: string): string => `${outboxName(scope)} page`

/** Begins each of the outbox's tags for Background Sync. */
export const SYNC_TAG = 'freshet-outbox'

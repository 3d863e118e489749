import { precedes } from '../clock.js'
import type { WorkerUser } from '../protocol.js'

/** What the outbox has last heard of who the user is. With it, tabs agree on that where there is no worker. */
export interface UserNote {
  partition: string | null
  /** When `setPartition` was last called, or 0. */
  confirmedAt: number
  /** That of `cookiePartition`. */
  cookieName?: string
  /** A page's interceptors have been seen to add credentials to a write. */
  pageAddsCredentials?: boolean
}

export interface OutboxUser extends UserNote {
  owner: string
  /** When the user is last known to have been signed in. */
  signedInAt: number
}

export const NO_USER: UserNote = { partition: null, confirmedAt: 0 }

/** @param cookie The digest of the value of `cookiePartition`'s cookie. */
export const ownerOf = (partition: string | null, cookie: string | null): string =>
  JSON.stringify([partition, cookie])

/** The note after a call of `setPartition`. Of two calls, the later one holds. */
export function withPartition(note: UserNote, partition: string | null, confirmedAt: number): UserNote {
  if (precedes(confirmedAt, note.confirmedAt)) return note
  return { ...note, partition, confirmedAt }
}

/** The note after the worker's word. A worker that has lost its state, or has a new one, says no partition. */
export function withWorkerUser(note: UserNote, { partition, confirmedAt, cookieName }: WorkerUser): UserNote {
  const named = confirmedAt > 0 ? withPartition(note, partition, confirmedAt) : note
  // Without its cookie's name, a user's writes could not be found again.
  return { ...named, cookieName: cookieName ?? note.cookieName }
}

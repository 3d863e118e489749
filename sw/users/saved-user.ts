import type { State } from '../store/state.js'
import { labelOf } from './owner.js'
import type { KnownUser } from './user.js'

/** The fields of the state record that say who the user is. The store passes them on unread. */
export interface SavedUser {
  partition: string | null
  /** When `setPartition` last changed it. 0 if it has never been called, or else `UNRELIABLE`. */
  partitionSetAt: number
  /** When `setPartition` was last called, also with the same name. */
  partitionConfirmedAt: number
  /** The digest of `cookiePartition`'s cookie as it was last seen. It only serves to notice a change. */
  cookie: string | null
  /** When that change was noticed. 0 if the cookie has never been seen. */
  cookieSetAt: number
}

/**
 * The record says that no partition is set, but one may have been lost. Version 0.1.0 wrote this time both
 * for an app that set none and over a partition that it had not read.
 */
export const UNRELIABLE = -1

const timeOrZero = (value: unknown) => (Number.isFinite(value) ? (value as number) : 0)

export function readSavedUser(state: State): SavedUser {
  const found: State & { [Field in keyof SavedUser]?: unknown } = state
  const { partition = null, partitionSetAt = 0, cookie } = found
  const setAt = timeOrZero(partitionSetAt)
  const isNamed = typeof partition === 'string' && setAt > 0
  const isSound = setAt === partitionSetAt && (isNamed || partition === null)
  return {
    partition: isNamed ? partition : null,
    partitionSetAt: isSound ? setAt : UNRELIABLE,
    partitionConfirmedAt: Math.max(setAt, timeOrZero(found.partitionConfirmedAt)),
    cookie: typeof cookie === 'string' ? cookie : null,
    cookieSetAt: timeOrZero(found.cookieSetAt),
  }
}

export function userOf(saved: SavedUser, usesCookie: boolean, lastSawEarlierCookieAt: number): KnownUser {
  const { partition, partitionSetAt, cookieSetAt } = saved
  const isSet = partitionSetAt > 0
  const cookie = usesCookie ? (saved.cookie ?? null) : undefined
  return {
    isKnown: true,
    partition,
    label: labelOf(isSet ? partition : undefined, cookie),
    isSignedIn: partition !== null || !!cookie,
    isToldApart: isSet || (usesCookie && cookieSetAt > 0),
    since: Math.max(partitionSetAt, cookieSetAt),
    callsFrom: Math.max(partitionSetAt, lastSawEarlierCookieAt),
  }
}

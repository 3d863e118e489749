import { jitteredBackoffMs, type Backoff } from '../backoff.js'
import { clock } from '../platform/clock.js'
import { retryAfterMs } from '../retry-after.js'
import { hasKey, type Reply, type StoredWrite } from './stored-write.js'
import { textOf, type Judgement } from './verdict.js'

// When a write is next tried, and what a try does to its record.

/** Timers keep their delay in 32 bits, and stand still while a device sleeps. */
const MAX_TIMER_MS = 60_000
/** With the default back-off, these give an earlier try 15 to 31 s to end. */
const MAX_CONFLICTS = 5
/** A gateway has given up, and the server behind it may go on. */
const GATEWAY_STATUSES = [502, 504]

/** How a try ended. */
export interface Outcome extends Judgement {
  reply?: Reply
  /** With no reply: the server may have had the request all the same. */
  mayHaveArrived?: boolean
}

/** When the first write of a queue may be tried. `Infinity` means that no waiting will do. */
export function dueAt(write: StoredWrite, signedInAt: number, now: number): number {
  if (write.state === 'failed') return Infinity
  // Its sender has gone, or the clock has been put back.
  if (write.state === 'sending' || write.triedAt > now) return now
  const hasSignedIn = write.triedAt < signedInAt && signedInAt <= now
  if (write.needsSignIn && !hasSignedIn) return Infinity
  return Math.max(write.backoffUntil, write.retryAfter)
}

/** How long a timer is to run before a time is looked at again. */
export const timerMsUntil = (time: number): number => Math.min(Math.ceil(time - clock.now()), MAX_TIMER_MS)

/** For a write that a sender which has gone may have sent. */
const asInterrupted = (write: StoredWrite): StoredWrite => ({
  ...write,
  state: 'waiting',
  reason: 'a tab that may have been sending it has gone',
  mayHaveArrived: true,
  conflictsLeft: conflictsFor(write),
})

export function asSending(write: StoredWrite, now: number): StoredWrite {
  return {
    ...(write.state === 'sending' ? asInterrupted(write) : write),
    state: 'sending',
    reason: 'it is on its way',
    attempts: write.attempts + 1,
    triedAt: now,
    backoffUntil: now,
    retryAfter: 0,
    needsSignIn: false,
    status: undefined,
  }
}

/** For a try that has not delivered the write. */
export function afterTry(write: StoredWrite, outcome: Outcome, backoff: Backoff, now: number): StoredWrite {
  const { verdict, reason, reply } = outcome
  const ended = { ...write, reason, status: reply?.status }
  if (verdict === 'failed') return { ...ended, state: 'failed', body: reply && textOf(reply) }
  if (verdict === 'signIn') {
    // An app may answer each 401 with a sign-in that does not help.
    const backoffUntil = now + jitteredBackoffMs(1, backoff)
    return {
      ...ended,
      state: 'waiting',
      needsSignIn: true,
      backoffUntil,
      reason: `${reason}, so it waits for a sign-in`,
    }
  }

  const isConflict = reply?.status === 409 && write.conflictsLeft > 0
  const mayBeRunning = reply ? GATEWAY_STATUSES.includes(reply.status) : outcome.mayHaveArrived
  const conflictsLeft = mayBeRunning ? conflictsFor(write) : write.conflictsLeft - Number(isConflict)
  const failures = isConflict ? MAX_CONFLICTS - conflictsLeft : write.attempts
  const askedMs = reply && retryAfterMs(new Headers(reply.headers), now)
  // The device may have come online while this try was under way.
  const wasHastened = write.backoffUntil === 0
  return {
    ...ended,
    state: 'waiting',
    conflictsLeft,
    mayHaveArrived: write.mayHaveArrived || (reply ? reply.status >= 500 : !!outcome.mayHaveArrived),
    backoffUntil: wasHastened ? 0 : now + jitteredBackoffMs(failures, backoff),
    retryAfter: askedMs ? now + askedMs : 0,
  }
}

/** Ends the outbox's own wait, and not one that the server has asked for. */
export const hastened = (write: StoredWrite): StoredWrite | undefined =>
  write.backoffUntil ? { ...write, backoffUntil: 0 } : undefined

/** Ends every wait. A failed write stays failed. */
export const flushed = (write: StoredWrite): StoredWrite => ({
  ...write,
  backoffUntil: 0,
  retryAfter: 0,
  needsSignIn: false,
})

export function retried(write: StoredWrite): StoredWrite {
  if (write.state !== 'failed') return flushed(write)
  const reason = 'the app has asked for another try'
  return { ...flushed(write), state: 'waiting', reason, status: undefined, body: undefined }
}

const conflictsFor = (write: StoredWrite) => (hasKey(write) ? MAX_CONFLICTS : 0)

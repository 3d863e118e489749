import { precedes } from '../../common/clock.js'
import type { PartitionChange } from '../../common/protocol.js'
import type { SavedUser } from './saved-user.js'

export type ChangeDecision =
  /** A later call has named another partition. This one was held up on its way. */
  | { action: 'ignore'; overtakenAt: number }
  /** With `erasesLeft`, the entries of the partition that was set until now go. */
  | { action: 'confirm' | 'change'; saved: SavedUser; erasesLeft: boolean }

/** What a call of `setPartition` does. */
export function decideChange(before: SavedUser, { name, erase, madeAt }: PartitionChange): ChangeDecision {
  const { partition: left, partitionSetAt, partitionConfirmedAt } = before
  // Calls within one tick of the clock count in the order of their arrival.
  const isLate = precedes(madeAt, Math.floor(partitionConfirmedAt))

  if (partitionSetAt > 0 && name === left) {
    // A page repeats its call if the worker dies before it has replied. What that call left is gone already.
    const isRepeat = madeAt === partitionSetAt
    return {
      action: 'confirm',
      saved: isLate ? before : { ...before, partitionConfirmedAt: madeAt },
      erasesLeft: erase && !isRepeat,
    }
  }
  if (isLate) return { action: 'ignore', overtakenAt: partitionConfirmedAt }

  return {
    action: 'change',
    saved: { ...before, partition: name, partitionSetAt: madeAt, partitionConfirmedAt: madeAt },
    // An app learns who has signed in only after the cookies have changed, often by asking the server. So what
    // was stored for the signed-out visitor, or before any partition was set, may be that user's.
    erasesLeft: erase || left === null,
  }
}

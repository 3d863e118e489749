import { expect, test } from 'vitest'
import { decideChange } from '../../../sw/users/change.js'
import { readSavedUser, UNRELIABLE } from '../../../sw/users/saved-user.js'

const FUTURE = Date.now() + 3_600_000
const saved = (partition, partitionSetAt, partitionConfirmedAt = partitionSetAt) =>
  readSavedUser({ partition, partitionSetAt, partitionConfirmedAt })

test.each([
  ['another name', saved('a', 10), ['b', false, 20], { action: 'change', erasesLeft: false }],
  ['signing out with erase', saved('a', 10), [null, true, 20], { action: 'change', erasesLeft: true }],
  ['signing in', saved(null, 10), ['a', false, 20], { action: 'change', erasesLeft: true }],
  ['null as the first call', saved(null, 0), [null, false, 20], { action: 'change', erasesLeft: true }],
  ['null again', saved(null, 10), [null, false, 20], { action: 'confirm', erasesLeft: false }],
  [
    'the same name',
    saved('a', 10),
    ['a', false, 20],
    { saved: { partitionSetAt: 10, partitionConfirmedAt: 20 } },
  ],
  ['the same name with erase', saved('a', 10), ['a', true, 20], { action: 'confirm', erasesLeft: true }],
  ['a repeat of the last change', saved('a', 10), ['a', true, 10], { action: 'confirm', erasesLeft: false }],
  [
    'a late call of the same name',
    saved('a', 10, 30),
    ['a', false, 20],
    { saved: { partitionConfirmedAt: 30 } },
  ],
  ['a late call of another name', saved('a', 10, 30), ['b', true, 20], { action: 'ignore', overtakenAt: 30 }],
  ['a call in the same tick', saved('a', 10.002), ['b', false, 10], { action: 'change' }],
  ['a call after the clock went back', saved('a', FUTURE), ['b', false, 20], { action: 'change' }],
])('%s', (_, before, [name, erase, madeAt], decision) => {
  expect(decideChange(before, { name, erase, madeAt })).toMatchObject(decision)
})

test.each([
  [{}, null, 0],
  [{ partition: 'a', partitionSetAt: 10 }, 'a', 10],
  [{ partition: null, partitionSetAt: 10 }, null, 10],
  [{ partition: null, partitionSetAt: -1 }, null, UNRELIABLE],
  [{ partition: 7, partitionSetAt: 10 }, null, UNRELIABLE],
  [{ partition: 'a' }, null, UNRELIABLE],
  [{ partition: 'a', partitionSetAt: 'yesterday' }, null, UNRELIABLE],
])('a state record with %j', (state, partition, partitionSetAt) => {
  expect(readSavedUser(state)).toMatchObject({ partition, partitionSetAt })
})

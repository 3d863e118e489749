import { isRecord } from '../record.js'
import { bodyOf } from './bodies.js'
import { damageError, emptyState } from './database.js'
import type { Disk } from './disk.js'
import { after } from './id-ranges.js'
import { addUsage, type Transaction } from './transaction.js'

// Finds and removes entries whose record and body do not agree. Call these functions from a job of `Disk.enqueue`.

/** How many entries one step looks at. Other jobs get their turn between steps. */
export const STEP_ENTRIES = 32
/** Cache Storage lists its keys only all at once, which is slow for a larger store. */
const MAX_ENTRIES_TO_LIST = 5000

/** `'mark'` checks only that the body is the record's. `'length'` also reads it. */
type Check = 'mark' | 'length'

async function isSound(disk: Disk, id: string, record: unknown, check: Check): Promise<boolean> {
  if (!isRecord(record)) return false
  try {
    const found = await disk.bodies.find(id)
    if (check === 'mark') return found?.mark === record.mark
    return (await bodyOf(found, record)) !== undefined
  } catch {
    // A body that cannot be read is a damaged one.
    return false
  }
}

/** `records` has what the database holds for each id. */
async function findDamaged(disk: Disk, ids: string[], records: unknown[], check: Check): Promise<string[]> {
  const areSound = await Promise.all(ids.map((id, index) => isSound(disk, id, records[index], check)))
  return ids.filter((_, index) => !areSound[index])
}

/** Removes those of the ids that are damaged, and takes the rest off the state's `unsettled` list. */
export async function removeIfDamaged(
  disk: Disk,
  ids: string[],
): Promise<{ damagedCount: number; unsettled: string[] }> {
  const records = await disk.use(database => Promise.all(ids.map(id => database.get('entries', id))))
  const damaged = await findDamaged(disk, ids, records, 'length')
  const { state, removed } = await disk.change(transaction => {
    transaction.state.unsettled = transaction.state.unsettled.filter(id => !ids.includes(id))
    return transaction.removeIds(damaged)
  })
  const hadRecord = (id: string) => records[ids.indexOf(id)] !== undefined
  return {
    damagedCount: damaged.filter(hadRecord).length,
    unsettled: state.unsettled.filter(id => !removed.has(id)),
  }
}

/**
 * Checks and counts the next few records. At the last one the count replaces the totals, which is how wrong
 * totals are corrected. Resolves with whether that was reached.
 */
export async function auditStep(
  disk: Disk,
  afterId: string,
  report: (error: Error) => void,
): Promise<boolean> {
  const records = await disk.use(database => database.getAll('entries', after(afterId), STEP_ENTRIES))
  const ids = records.map(({ id }) => id)
  const damaged = await findDamaged(disk, ids, records, 'mark')
  let isComplete = false
  await disk.change(async transaction => {
    const { state } = transaction
    isComplete = await countNextRecords(transaction)
    await transaction.removeIds(damaged)
    // The damaged ones were never counted, so this count stays good.
    transaction.foundDamage = false
    if (!isComplete) return
    state.usage = state.audit.usage
    state.audit = emptyState().audit
  })
  if (isComplete) await removeOrphanBodies(disk)
  if (damaged.length) report(damageError(`${damaged.length} damaged entries were removed`))
  return isComplete
}

/** Resolves with whether they were the last ones. */
async function countNextRecords({ entries, state: { audit } }: Transaction): Promise<boolean> {
  const records = await entries.getAll(after(audit.after), STEP_ENTRIES)
  for (const record of records) {
    audit.after = record.id
    if (isRecord(record)) addUsage(audit.usage, record, 1)
  }
  return records.length < STEP_ENTRIES
}

/** A body that a dying worker was storing can arrive after its successor has removed the record. */
async function removeOrphanBodies(disk: Disk): Promise<void> {
  const ids = await disk.use(database => database.getAllKeys('entries', null, MAX_ENTRIES_TO_LIST))
  if (ids.length < MAX_ENTRIES_TO_LIST) await disk.bodies.keepOnly(ids)
}

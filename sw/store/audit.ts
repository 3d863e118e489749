import { bodyOf } from './bodies.js'
import { emptyState, type Database } from './database.js'
import { damageError, type Disk } from './disk.js'
import { charge } from './ledger.js'
import { isRecord, type EntryRecord } from './record.js'

const STEP = 32
/** Cache Storage lists its keys only all at once, which is slow for a larger store. */
const MAX_ENTRIES_TO_LIST = 5000

/** The ids that have no sound pair of record and body. */
async function unsound(
  disk: Disk,
  pairs: [id: string, record: unknown][],
  withBody: boolean,
): Promise<string[]> {
  const isSound = async (id: string, record: unknown) => {
    if (!isRecord(record)) return false
    const found = await disk.bodies.find(id)
    return withBody ? bodyOf(found, record) : found?.mark === record.mark
  }
  const verdicts = await Promise.all(pairs.map(([id, record]) => isSound(id, record).catch(() => false)))
  return pairs.flatMap(([id], index) => (verdicts[index] ? [] : id))
}

/** Removes those of the ids that are not sound, and strikes the rest off the unsettled list. */
export async function verify(disk: Disk, ids: string[]): Promise<{ broken: number; unsettled: string[] }> {
  const records = await disk.use(database => Promise.all(ids.map(id => database.get('entries', id))))
  const broken = await unsound(
    disk,
    ids.map((id, index) => [id, records[index]]),
    true,
  )
  const { state, removed } = await disk.change(ledger => {
    ledger.state.unsettled = ledger.state.unsettled.filter(id => !ids.includes(id))
    return ledger.removeIds(broken)
  })
  return {
    broken: broken.filter(id => records[ids.indexOf(id)] !== undefined).length,
    unsettled: state.unsettled.filter(id => !removed.has(id)),
  }
}

/** Finishes one bounded part of what a dead worker left half done. Resolves with what is left. */
export const sweep = async (disk: Disk, unsettled: string[]): Promise<string[]> =>
  (await verify(disk, unsettled.slice(0, STEP))).unsettled

/**
 * Checks and counts the next few records. At the last one the count replaces the totals, which is how
 * they heal. Resolves with whether that was reached.
 */
export async function audit(disk: Disk, after: string, report: (error: Error) => void): Promise<boolean> {
  const range = IDBKeyRange.lowerBound(after, true)
  const page = await disk.use((database: Database) => database.getAll('entries', range, STEP))
  const broken = await unsound(
    disk,
    page.map(record => [record.id, record]),
    false,
  )
  let complete = false
  await disk.change(async ledger => {
    const { state } = ledger
    const records: EntryRecord[] = await ledger.entries.getAll(
      IDBKeyRange.lowerBound(state.audit.after, true),
      STEP,
    )
    for (const record of records) {
      state.audit.after = record.id
      if (isRecord(record)) charge(state.audit.usage, record, 1)
    }
    await ledger.removeIds(broken)
    // The damaged ones were never counted, so this count stays good.
    ledger.damaged = false
    complete = records.length < STEP
    if (complete) Object.assign(state, { usage: state.audit.usage, audit: emptyState().audit })
  })
  if (complete) await removeOrphans(disk)
  if (broken.length) report(damageError(`${broken.length} damaged entries were removed`))
  return complete
}

/** A body that a dying worker was storing can land after its successor has removed the record. */
async function removeOrphans(disk: Disk): Promise<void> {
  const ids = await disk.use(database => database.getAllKeys('entries', null, MAX_ENTRIES_TO_LIST))
  if (ids.length < MAX_ENTRIES_TO_LIST) await disk.bodies.keepOnly(ids)
}

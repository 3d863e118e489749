import { deleteDB, openDB, type DBSchema, type IDBPDatabase, type IDBPTransaction } from 'idb'
import type { EntryRecord } from '../record.js'
import type { Counts, State } from '../state.js'

/** The version of the stored format, and of the database. */
const FORMAT = 1

/** Says that an entry is in a cache group. */
export type GroupRow = [group: string, origin: string, id: string]

export interface Schema extends DBSchema {
  entries: {
    key: string
    value: EntryRecord
    indexes: { rank: number; route: [route: string, rank: number]; alias: string }
  }
  /** The state record, and the rows of `GroupIndex`, which are only keys. */
  state: { key: 'state' | GroupRow; value: State | null }
}

export type Database = IDBPDatabase<Schema>
export type DatabaseTransaction = IDBPTransaction<Schema, ['entries', 'state'], 'readwrite'>

export const noCounts = (): Counts => ({ requestCount: 0, hitCount: 0, networkCount: 0 })

export const emptyState = (): State => ({
  fences: [],
  stamp: '',
  rank: 0,
  usage: new Map(),
  counts: noCounts(),
  unsettled: [],
  audit: { after: '', usage: new Map() },
})

export const damageError = (what: string): Error => new DOMException(what, 'DataError')

export function isState(value: unknown): value is State {
  try {
    const { fences, rank, usage, counts, unsettled, audit } = value as State
    const usages = [...usage.values(), ...audit.usage.values()]
    const totals = usages.flatMap(({ bytes, entries }) => [bytes, entries])
    const numbers = [rank, counts.requestCount, counts.hitCount, counts.networkCount, ...totals]
    const ids = [audit.after, ...unsettled]
    return (
      numbers.every(Number.isFinite) &&
      ids.every(id => typeof id === 'string') &&
      fences.every(({ targets }) => Array.isArray(targets))
    )
  } catch {
    // A field is missing, or of another type.
    return false
  }
}

/** Opens the database. A newer format makes it reject with a `VersionError`, having changed nothing. */
export async function openDatabase(name: string, onClose: () => void): Promise<Database> {
  const database = await openDB<Schema>(name, FORMAT, {
    upgrade(created) {
      const entries = created.createObjectStore('entries', { keyPath: 'id' })
      entries.createIndex('rank', 'rank')
      entries.createIndex('route', ['route', 'rank'])
      entries.createIndex('alias', 'alias')
      created.createObjectStore('state')
    },
    // An open connection would block a newer worker's upgrade, and anyone's deletion.
    blocking() {
      database.close()
      onClose()
    },
    terminated: onClose,
  })
  if (database.objectStoreNames.contains('state')) return database
  // Any script that opens the name first, with no version, leaves an empty database of version 1.
  database.close()
  await deleteDB(name)
  return openDatabase(name, onClose)
}

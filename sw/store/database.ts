import { deleteDB, openDB, type DBSchema, type IDBPDatabase } from 'idb'
import type { EntryRecord } from './record.js'
import type { Target } from './target.js'

/** The version of the stored format, and of the database. */
const FORMAT = 1

export interface Usage {
  bytes: number
  entries: number
}

/** While it stands, what is read from its targets must be validated before it is reused. */
export interface Fence {
  id: string
  targets: Target[]
  raisedAt: number
  /** The worker is sending this write itself, and has not invalidated for it yet. */
  proxied?: string
}

/** The one record that is not an entry. Its size does not grow with their number. `users/` adds fields to it. */
export interface State {
  fences: Fence[]
  /** Changes with every invalidation, so that a worker can tell if another has made one. */
  stamp: string
  /** The highest rank given so far. */
  rank: number
  /** By route. */
  usage: Map<string, Usage>
  counts: Counts
  /** Entries whose record has changed, and whose body may not have followed yet. */
  unsettled: string[]
  /** How far the audit has got, and the usage of the entries up to there. */
  audit: { after: string; usage: Map<string, Usage> }
}

export interface Counts {
  requestCount: number
  hitCount: number
  networkCount: number
}

export interface Schema extends DBSchema {
  entries: {
    key: string
    value: EntryRecord
    indexes: { rank: number; route: [route: string, rank: number]; alias: string }
  }
  state: { key: 'state'; value: State }
}

export type Database = IDBPDatabase<Schema>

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

export function isState(value: unknown): value is State {
  try {
    const { fences, rank, usage, counts, unsettled, audit } = value as State
    const totals = [...usage.values(), ...audit.usage.values()].flatMap(({ bytes, entries }) => [
      bytes,
      entries,
    ])
    return (
      [rank, counts.requestCount, counts.hitCount, counts.networkCount, ...totals].every(Number.isFinite) &&
      [audit.after, ...unsettled].every(text => typeof text === 'string') &&
      fences.every(({ targets }) => Array.isArray(targets))
    )
  } catch {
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

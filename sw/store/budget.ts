import type { EntryRecord } from './record.js'

export interface Budget {
  maxBytes?: number
  maxEntries?: number
  maxIdleSeconds?: number
}

export interface Budgets {
  maxBytes: number
  byRoute: Map<string, Budget>
}

/** A last use that lies in the future counts too, or a clock that was set back would keep the entry for ever. */
export function isIdle({ usedAt }: EntryRecord, { maxIdleSeconds = Infinity }: Budget, now: number): boolean {
  return Math.abs(now - usedAt) > maxIdleSeconds * 1000
}

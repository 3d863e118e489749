import { ignore } from '../../common/waiting.js'
import { audit, sweep } from './audit.js'
import { noCounts, type Counts } from './database.js'
import type { Disk } from './disk.js'
import type { Budget, Ledger } from './ledger.js'
import type { EntryRecord } from './record.js'

export interface Budgets {
  maxBytes: number
  byRoute: Map<string, Budget>
}

const BATCH_MS = 1000
const AUDIT_PAUSE_MS = 50

/** The store's work that no request waits for: recency, counters, budgets, sweeping and the audit. */
export class Upkeep {
  readonly #disk: Disk
  readonly #budgets: Budgets
  readonly #report: (error: unknown) => void
  /** In the order of last use. */
  #touches = new Map<string, number>()
  #counts = noCounts()
  #isScheduled = false
  /** Each life of the worker audits one step. A fault has it go on to the end. */
  #auditing: 'one step' | 'to the end' | undefined = 'one step'

  constructor(disk: Disk, budgets: Budgets, report: (error: unknown) => void) {
    this.#disk = disk
    this.#budgets = budgets
    this.#report = report
  }

  touch(record: EntryRecord): void {
    this.#touches.delete(record.id)
    this.#touches.set(record.id, (record.usedAt = Date.now()))
  }

  count(counter: keyof Counts): void {
    this.#counts[counter]++
    this.#schedule(BATCH_MS)
  }

  suspect(): void {
    this.#auditing = 'to the end'
    this.#schedule(BATCH_MS)
  }

  /** Writes what has gathered since the last transaction, so that evictions see the true order. */
  async record(ledger: Ledger): Promise<void> {
    const touches = [...this.#touches]
    for (const [counter, count] of Object.entries(this.#counts))
      ledger.state.counts[counter as keyof Counts] += count
    this.#touches = new Map()
    this.#counts = noCounts()
    const records = await Promise.all(touches.map(([id]) => ledger.get(id)))
    records.forEach(
      (record, index) => record && ledger.put({ ...record, usedAt: touches[index]![1] }, record),
    )
  }

  async trim(ledger: Ledger): Promise<void> {
    for (const [route, budget] of this.#budgets.byRoute) await ledger.trim(budget, route)
    await ledger.trim({ maxBytes: this.#budgets.maxBytes }, undefined)
  }

  /** Brings the disk up to date, and resolves with the state. Other jobs get their turn between its steps. */
  async flush() {
    const disk = this.#disk
    const { state, removed } = await disk.enqueue(() => disk.change(ledger => this.trim(ledger)))
    let unsettled = state.unsettled.filter(id => !removed.has(id))
    for (const leftovers = new Set(unsettled); unsettled.length;) {
      const step = unsettled
      unsettled = (await disk.enqueue(() => sweep(disk, step))).filter(id => leftovers.has(id))
    }
    return state
  }

  #schedule(delayMs: number): void {
    if (!this.#isScheduled) setTimeout(() => void this.#run(), delayMs)
    this.#isScheduled = true
  }

  async #run(): Promise<void> {
    const disk = this.#disk
    const auditing = this.#auditing
    this.#auditing = undefined
    this.#isScheduled = false
    try {
      const { audit: progress } = await this.flush()
      if (auditing === 'one step') await disk.bodies.clearStaging().catch(ignore)
      const complete = !auditing || (await disk.enqueue(() => audit(disk, progress.after, this.#report)))
      if (complete || auditing !== 'to the end') return
      this.#auditing = auditing
      this.#schedule(AUDIT_PAUSE_MS)
    } catch (error) {
      this.#report(error)
    }
  }
}

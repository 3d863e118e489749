import { clock } from '../../../common/platform/clock.js'
import type { Budgets } from '../budget.js'
import type { EntryRecord } from '../record.js'
import type { Counts, State } from '../state.js'
import { auditStep, removeIfDamaged, STEP_ENTRIES } from './audit.js'
import { noCounts } from './database.js'
import type { Disk } from './disk.js'
import type { Transaction } from './transaction.js'

const DELAY_MS = 1000
const AUDIT_PAUSE_MS = 50

/** The store's work that no request waits for: recency, counters, budgets and the audit. */
export class Maintenance {
  readonly #disk: Disk
  readonly #budgets: Budgets
  readonly #report: (error: unknown) => void
  /** When each entry was last used, by id and in that order. Like the counts, it holds what is not saved yet. */
  #uses = new Map<string, number>()
  #counts = noCounts()
  #isScheduled = false
  /** Each start of the worker audits one step. A fault has it go on to the end. */
  #audit: 'one step' | 'to the end' | 'none' = 'one step'

  constructor(disk: Disk, budgets: Budgets, report: (error: unknown) => void) {
    this.#disk = disk
    this.#budgets = budgets
    this.#report = report
  }

  markUsed(record: EntryRecord): void {
    record.usedAt = clock.now()
    this.#uses.delete(record.id)
    this.#uses.set(record.id, record.usedAt)
  }

  count(counter: keyof Counts): void {
    this.#counts[counter]++
    this.#schedule(DELAY_MS)
  }

  auditAll(): void {
    this.#audit = 'to the end'
    this.#schedule(DELAY_MS)
  }

  /** Writes the uses and counts since the last transaction, so that evictions see their order. Its own puts rank above them. */
  async saveUses(transaction: Transaction): Promise<void> {
    const uses = [...this.#uses]
    this.#uses = new Map()
    for (const [counter, count] of Object.entries(this.#counts)) {
      transaction.state.counts[counter as keyof Counts] += count
    }
    this.#counts = noCounts()
    const records = await Promise.all(uses.map(([id]) => transaction.get(id)))
    for (const [index, [, usedAt]] of uses.entries()) {
      const record = records[index]
      if (record) transaction.put({ ...record, usedAt }, record)
    }
  }

  async enforceBudgets(transaction: Transaction): Promise<void> {
    for (const [route, budget] of this.#budgets.byRoute) await transaction.enforce(budget, route)
    await transaction.enforce({ maxBytes: this.#budgets.maxBytes })
  }

  /** Brings the disk up to date, and resolves with the state. */
  async flush(): Promise<State> {
    const disk = this.#disk
    const enforce = (transaction: Transaction) => this.enforceBudgets(transaction)
    const { state, removed } = await disk.enqueue(() => disk.change(enforce))
    await this.#checkLeftovers(state.unsettled.filter(id => !removed.has(id)))
    return state
  }

  /** Finishes, step by step, the changes that a worker left half done when it died. */
  async #checkLeftovers(leftovers: string[]): Promise<void> {
    const disk = this.#disk
    const isLeftover = new Set(leftovers)
    let remaining = leftovers
    while (remaining.length) {
      const ids = remaining.slice(0, STEP_ENTRIES)
      const { unsettled } = await disk.enqueue(() => removeIfDamaged(disk, ids))
      remaining = unsettled.filter(id => isLeftover.has(id))
    }
  }

  #schedule(delayMs: number): void {
    if (this.#isScheduled) return
    this.#isScheduled = true
    clock.setTimeout(() => {
      this.#run().catch(this.#report)
    }, delayMs)
  }

  async #run(): Promise<void> {
    const disk = this.#disk
    const audit = this.#audit
    this.#audit = 'none'
    this.#isScheduled = false
    const state = await this.flush()
    if (audit === 'none') return
    if (audit === 'one step') await disk.bodies.clearStaging().catch(this.#report)
    const isComplete = await disk.enqueue(() => auditStep(disk, state.audit.after, this.#report))
    if (isComplete || audit === 'one step') return
    this.#audit = 'to the end'
    this.#schedule(AUDIT_PAUSE_MS)
  }
}

import type { Call, Outcome } from './call.js'

export const MAX_INTERVALS = 120

export interface Interval {
  reads: number
  hits: number
  savedBytes: number
  latency: Map<Outcome, { count: number; totalMs: number }>
}

/** Figures over time. Its intervals double in length as time passes, so that their number stays bounded. */
export class Timeline {
  startedAt = 0
  intervalMs = 1000
  /** By their number since the start. Those without a read are absent. */
  intervals = new Map<number, Interval>()

  add(call: Call, time: number): void {
    if (!this.intervals.size) this.startedAt = time - (time % 1000)
    while (time - this.startedAt >= MAX_INTERVALS * this.intervalMs) this.#doubleIntervals()
    const index = Math.floor((time - this.startedAt) / this.intervalMs)
    this.#merge(Math.max(index, 0), {
      reads: 1,
      hits: call.isHit ? 1 : 0,
      savedBytes: call.savedBytes,
      latency: new Map([[call.outcome, { count: 1, totalMs: call.durationMs ?? 0 }]]),
    })
  }

  #doubleIntervals(): void {
    const finer = this.intervals
    this.intervals = new Map()
    this.intervalMs *= 2
    for (const [index, interval] of finer) this.#merge(Math.floor(index / 2), interval)
  }

  #merge(index: number, added: Interval): void {
    const interval = this.intervals.get(index)
    if (!interval) {
      this.intervals.set(index, added)
      return
    }
    interval.reads += added.reads
    interval.hits += added.hits
    interval.savedBytes += added.savedBytes
    for (const [outcome, { count, totalMs }] of added.latency) {
      const before = interval.latency.get(outcome) ?? { count: 0, totalMs: 0 }
      interval.latency.set(outcome, { count: before.count + count, totalMs: before.totalMs + totalMs })
    }
  }
}

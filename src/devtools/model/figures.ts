import type { Call, Outcome } from './call.js'
import { RouteTally } from './route-tally.js'
import { Timeline } from './timeline.js'

const MAX_SAMPLES = 1000

/** Running totals of finished calls. They outlast the calls that the log drops. */
export class Figures {
  reads = 0
  hits = 0
  savedBytes = 0
  readonly timeline = new Timeline()
  readonly routes = new Map<string, RouteTally>()
  readonly #outcomes = new Map<Outcome, { count: number; samplesMs: number[] }>()

  add(call: Call, time: number): void {
    if (call.route !== undefined) {
      if (!this.routes.has(call.route)) this.routes.set(call.route, new RouteTally())
      this.routes.get(call.route)!.add(call)
    }
    if (!call.isRead) return
    this.reads++
    if (call.isHit) this.hits++
    this.savedBytes += call.savedBytes
    this.timeline.add(call, time)
    const tally = this.#outcomes.get(call.outcome) ?? { count: 0, samplesMs: [] }
    tally.samplesMs[tally.count % MAX_SAMPLES] = call.durationMs ?? 0
    tally.count++
    this.#outcomes.set(call.outcome, tally)
  }

  /** The count is of all reads with this outcome, and the times are of the latest thousand. */
  latencyOf(outcome: Outcome): { count: number; medianMs: number; p95Ms: number } | undefined {
    const tally = this.#outcomes.get(outcome)
    if (!tally) return
    const sorted = Float64Array.from(tally.samplesMs).sort()
    const percentile = (share: number) => sorted[Math.ceil(sorted.length * share) - 1]!
    return { count: tally.count, medianMs: percentile(0.5), p95Ms: percentile(0.95) }
  }
}

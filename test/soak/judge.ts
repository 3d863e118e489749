import type { Outcome } from './workload.js'

/** A time in which cookie and partition both named one user. */
export interface Stay {
  user: string
  from: number
  until: number
}

/** The calls that broke a promise, by promise. */
export function judge(outcomes: Outcome[], stays: Stay[], writeIds: string[]): Record<string, unknown[]> {
  const completed = (kind: string) => outcomes.filter(call => call.kind === kind && call.result === 'ok')
  const [reads, writes] = [completed('read'), completed('write')]
  const userDuring = (call: Outcome) =>
    stays.find(({ from, until }) => from < call.startedAt && call.endedAt < until)?.user
  const missedBy = (read: Outcome) =>
    writes.find(
      write => write.path === read.path && write.endedAt < read.startedAt && write.version > read.version,
    )
  return {
    'wrong bodies': outcomes.filter(({ result }) => result === 'wrong body'),
    "other users' bodies": reads.filter(read => (userDuring(read) ?? read.user) !== read.user),
    'stale reads after a completed write': reads
      .filter(missedBy)
      .map(read => ({ read, write: missedBy(read) })),
    'writes sent twice': writeIds.filter((id, index) => writeIds.indexOf(id) !== index),
    'hung calls': outcomes.filter(({ result }) => result === 'hung'),
  }
}

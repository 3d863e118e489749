import type { Stay } from './sessions.js'
import type { Outcome } from './tab.js'

/** The calls that broke a promise, by promise. */
export function judge(outcomes: Outcome[], stays: Stay[], writeIds: string[]): Record<string, unknown[]> {
  const completed = (kind: string) => outcomes.filter(call => call.kind === kind && call.result === 'ok')
  const reads = completed('read')
  const writesByPath = new Map<string, Outcome[]>()
  for (const write of completed('write')) {
    if (!writesByPath.has(write.path)) writesByPath.set(write.path, [])
    writesByPath.get(write.path).push(write)
  }

  const isOwn = ({ user, forUser, startedAt, endedAt }: Outcome) => {
    const during = stays.filter(({ from, until }) => from <= endedAt && startedAt <= until)
    // From the call of `setPartition` on, the user who was left is out, though the change is still under way.
    const allowed = forUser ? during.slice(during.findIndex(stay => stay.user === forUser)) : during
    return allowed.some(stay => stay.user === user)
  }
  const missedBy = (read: Outcome) =>
    writesByPath.get(read.path)?.find(write => write.endedAt < read.startedAt && write.version > read.version)
  const sent = new Set<string>()
  return {
    'wrong bodies': outcomes.filter(({ result }) => result === 'wrong body' || result === 'cut short'),
    "other users' bodies": reads.filter(read => !isOwn(read)),
    'stale reads after a completed write': reads
      .filter(missedBy)
      .map(read => ({ read, write: missedBy(read) })),
    'writes sent twice': writeIds.filter(id => sent.has(id) || !sent.add(id)),
    'hung calls': outcomes.filter(({ result }) => result === 'hung'),
  }
}

import { waitFor } from '../wait-for.js'

const outsideCalls = ['cacheUpdated', 'cacheEvicted', 'cacheError']

/** Events come in batches, so with no count to wait for, only silence shows that the last call is in. */
const QUIET_MS = 250

export function awaitSequences(read: () => Promise<typeof events>, count?: number): Promise<string[][]> {
  let seen: typeof events = []
  let changedAt = performance.now()
  return waitFor(
    () => `${count ?? 'the'} calls to end. So far: ${JSON.stringify(toSequences(seen))}`,
    async () => {
      const askedAt = performance.now()
      const latest = await read()
      if (latest.length !== seen.length) changedAt = performance.now()
      seen = latest
      const sequences = toSequences(seen)
      const allStarted = count === undefined ? askedAt - changedAt > QUIET_MS : sequences.length >= count
      return allStarted && sequences.every(hasEnded) && sequences
    },
    30_000,
  )
}

function toSequences(seen: typeof events) {
  const calls = new Map<unknown, string[]>()
  for (const { type, callId } of seen) {
    if (outsideCalls.includes(type)) continue
    calls.set(callId, [...(calls.get(callId) ?? []), type])
  }
  return [...calls.values()]
}

const hasEnded = (types: string[]) => types.includes('callEnd') || types.includes('callFailed')

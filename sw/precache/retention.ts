import type { InstallRecord, Version } from './versions.js'

// Pure decisions: which tab runs which version, and which versions may go.

/** 0.1.0 notes nothing in a version's record until another has taken over. */
export const mayBeActive = ({ isActive, serial, holders }: InstallRecord): boolean =>
  !!isActive || !(serial ?? holders)

/** A version's record once the worker of `own` has taken over, if that changes it. */
export function afterTakeOver(
  { cacheName, record }: Version,
  all: Version[],
  own: string,
  openClients: string[],
): InstallRecord | undefined {
  if (!record) return
  if (cacheName === own) return { ...record, isActive: true, holders: undefined }
  if (!mayBeActive(record)) return
  // 0.1.0 lists a client under versions that it never ran, too.
  const runsOlder = (id: string) => record.isActive && all.some(other => other.record?.holders?.includes(id))
  const holders = [...(record.holders ?? []), ...openClients.filter(id => !runsOlder(id))]
  return { ...record, isActive: undefined, holders }
}

/**
 * The finished versions that no client or worker needs.
 * @param newWorkers How many workers are installing, waiting or activating. Theirs are the latest installs.
 */
export function unneeded(all: Version[], openClients: string[], newWorkers: number): Version[] {
  const latest = latestFirst(all).slice(0, newWorkers)
  return all.filter(version => {
    const { record } = version
    if (!record || mayBeActive(record) || latest.includes(version)) return false
    return !record.holders?.some(id => openClients.includes(id))
  })
}

export function latestFirst(all: Version[]): Version[] {
  const serialOf = ({ record }: Version) => record?.serial ?? 0
  return all.filter(serialOf).sort((one, other) => serialOf(other) - serialOf(one))
}

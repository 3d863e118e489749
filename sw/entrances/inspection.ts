import type { CacheEntry } from '../../common/inspection.js'
import { clock } from '../../common/platform/clock.js'
import type { WorkerApi } from '../../common/protocol.js'
import { redact } from '../../common/redact.js'
import { makePlan } from '../pipeline/make-plan.js'
import { isPersonal, keptOf } from '../pipeline/personal-answers.js'
import type { Services } from '../pipeline/services.js'
import { assess } from '../policy/freshness.js'
import { factsOf, prefixOf, urlOf, type EntryRecord } from '../store/record.js'
import { totalOf } from '../store/state.js'
import { owns } from '../users/owner.js'
import type { KnownUser } from '../users/user.js'

const PAGE_SIZE = 250

/** The questions that a page can ask about the cache. None of them counts as a use of an entry. */
export function inspection(
  services: Services,
): Pick<WorkerApi, 'user' | 'stats' | 'entries' | 'routes' | 'explain' | 'body'> {
  const { store, users, emitter, router, grouping, maxBytes } = services

  /** Those of the records that are the current user's. Ask after reading them, as the user may change meanwhile. */
  async function visibleOf(records: EntryRecord[]): Promise<CacheEntry[]> {
    const user = await users.identify()
    if (!user.isKnown && user.fault) throw user.fault as Error
    if (!user.isKnown || user.hold === 'changing') return []
    return records.filter(({ id }) => owns(user, id)).map(record => describe(record, user))
  }

  function describe(record: EntryRecord, user: KnownUser): CacheEntry {
    const { id, partition, route, status, bytes, bodyBytes, receivedAt, usedAt, rank, parts } = record
    const kept = keptOf(
      record,
      factsOf(record),
      router.routes.find(({ name }) => name === route),
    )
    const { ageSeconds, lifetimeSeconds } = assess(kept.route?.strategy ?? {}, kept.facts, clock.now())
    const groups = [...new Set(grouping.ofRecord(record).map(({ group }) => group))]
    return {
      id,
      partition,
      route,
      status,
      bytes,
      bodyBytes,
      receivedAt,
      usedAt,
      rank,
      ageSeconds,
      ttlSeconds: lifetimeSeconds - ageSeconds,
      url: urlOf(id),
      variant: id.slice(prefixOf(id).length),
      headers: redact(record.headers),
      ...(groups.length > 0 && { groups }),
      ...(parts && { parts: { totalBytes: parts.size, ranges: parts.pieces } }),
      privateWithoutPartition: !user.isNamed && isPersonal(services, kept),
    }
  }

  return {
    async user() {
      await users.identify()
      await services.openRequests.whenReported()
      return users.describe()
    },
    async stats() {
      // An open panel asks each second, and so hears of a new cookie in a browser that reports none.
      await users.identify()
      const { usage, counts } = await store.flush()
      return { ...totalOf(usage), maxBytes, ...counts }
    },
    async entries(after) {
      const isFirstPage = !after
      if (isFirstPage) await store.flush()
      else await store.ready()
      const { records, next } = await store.contents.records(after, PAGE_SIZE)
      return { entries: await visibleOf(records), next }
    },
    async routes() {
      const { usage } = await store.flush()
      return router.routes.map(({ name, description, strategy, maxBytes, maxEntries, maxIdleSeconds }) => ({
        name,
        match: description,
        strategy: strategy?.name,
        maxBytes,
        maxEntries,
        maxIdleSeconds,
        ...(usage.get(name) ?? { bytes: 0, entries: 0 }),
      }))
    },
    async explain(url) {
      const routed = router.find(new Request(url))
      const { name, strategy } = routed.route ?? {}
      const trace = { fault: (error: unknown) => emitter.fault(error, url) }
      const user = () => users.identify()
      const { decision } = await makePlan(services, {
        ...routed,
        cacheMode: 'default',
        strategy,
        user,
        trace,
      })
      const { action, reason } = decision
      return { route: name, strategy: strategy?.name, action, reason }
    },
    async body(id) {
      await store.ready()
      const entry = await store.contents.entry(id)
      if (!entry || entry.body instanceof Response || entry.record.parts) return
      if (!(await visibleOf([entry.record])).length) return
      const type = factsOf(entry.record).headers.get('content-type') ?? ''
      return new Blob([entry.body], { type })
    },
  }
}

import type { CacheEntry } from '../../common/inspection.js'
import type { WorkerApi } from '../../common/protocol.js'
import { redact } from '../../common/redact.js'
import { makePlan } from '../pipeline/plan.js'
import type { Pipeline } from '../pipeline/pipeline.js'
import { assess } from '../policy/freshness.js'
import { bodyOf } from '../store/bodies.js'
import { totalOf } from '../store/ledger.js'
import { factsOf, isRecord, prefixOf, urlOf, type EntryRecord } from '../store/record.js'

const PAGE_SIZE = 250

/** The questions that a page can ask about the cache. None of them counts as a use of an entry. */
export function inspection(
  { services, router }: Pipeline,
  maxBytes: number,
): Pick<WorkerApi, 'stats' | 'entries' | 'routes' | 'explain' | 'body'> {
  const { store } = services
  const isVisible = (record: unknown): record is EntryRecord =>
    isRecord(record) && record.partition === store.validity.partition

  function describe(record: EntryRecord): CacheEntry {
    const { id, partition, route, status, bytes, bodyBytes, receivedAt, usedAt, rank } = record
    const strategy = router.routes.find(({ name }) => name === route)?.strategy
    const { ageSeconds, lifetimeSeconds } = assess(strategy ?? {}, factsOf(record), Date.now())
    const derived = {
      url: urlOf(id),
      variant: id.slice(prefixOf(id).length),
      headers: redact(record.headers),
    }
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
      ...derived,
    }
  }

  return {
    async stats() {
      const { usage, counts } = await store.flush()
      return { ...totalOf(usage), maxBytes, ...counts }
    },
    async entries(after) {
      await (after ? store.ready() : store.flush())
      const page = await store.disk.use(database =>
        database.getAll('entries', IDBKeyRange.lowerBound(after, true), PAGE_SIZE),
      )
      return { entries: page.filter(isVisible).map(describe), next: page[PAGE_SIZE - 1]?.id }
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
      const { action, reason } = (
        await makePlan(services, { ...routed, cache: 'default', strategy, madeAt: Infinity })
      ).decision
      return { route: name, strategy: strategy?.name, action, reason }
    },
    async body(id) {
      await store.ready()
      const [record, found] = await Promise.all([
        store.disk.use(database => database.get('entries', id)),
        store.disk.bodies.find(id),
      ])
      if (!isVisible(record)) return
      const body = await bodyOf(found, record)
      if (body && !(body instanceof Response))
        return new Blob([body], { type: factsOf(record).headers.get('content-type') ?? '' })
    },
  }
}

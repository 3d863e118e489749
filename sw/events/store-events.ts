import type { EvictionCause } from '../../common/events.js'
import { urlOf } from '../store/record.js'
import type { Eviction, StoreOptions } from '../store/store.js'
import type { Emitter } from './emitter.js'

const EVICTION_REASONS: Record<EvictionCause, string> = {
  budget: 'least recently used, and the budget is full',
  idle: 'unused for longer than maxIdleSeconds',
  quota: "the browser's quota ran out",
  invalidated: 'a write invalidated it',
  deleted: 'the app deleted it',
  superseded: 'the server gave another answer',
}

function reasonFor({ cause, write, group }: Eviction): string {
  const reason = write ? `${write.method} ${write.url} invalidated it` : EVICTION_REASONS[cause]
  return group === undefined ? reason : `${reason}, by its group "${group}"`
}

/** Turns what the store reports into events. Pages hear only of the current user's entries and writes. */
export function storeEvents(
  emitter: Emitter,
  isCurrentUsers: (id: string) => Promise<boolean>,
  isSinceUserCame: (madeAt: number) => Promise<boolean>,
): Pick<StoreOptions, 'onEvicted' | 'onFault'> {
  return {
    async onEvicted({ id, route, bytes }, eviction) {
      if (!emitter.wants('cacheEvicted')) return
      const { cause, group } = eviction
      const write =
        eviction.write && (await isSinceUserCame(eviction.write.madeAt)) ? eviction.write : undefined
      if (!(await isCurrentUsers(id))) return
      emitter.emit('cacheEvicted', () => ({
        url: urlOf(id),
        route: route || undefined,
        bytes,
        cause,
        group,
        write: write && { method: write.method, url: write.url },
        reason: reasonFor({ cause, write, group }),
      }))
    },

    async onFault(error, id) {
      // A damaged record's id need not be a string.
      const isVisible = typeof id === 'string' && (await isCurrentUsers(id))
      emitter.fault(error, isVisible ? urlOf(id) : undefined)
    },
  }
}

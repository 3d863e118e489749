import type { EvictionCause } from '../../common/events.js'
import { urlOf } from '../store/record.js'
import type { StoreOptions } from '../store/store.js'
import type { Emitter } from './emitter.js'

const EVICTION_REASONS: Record<EvictionCause, string> = {
  budget: 'least recently used, and the budget is full',
  idle: 'unused for longer than maxIdleSeconds',
  quota: "the browser's quota ran out",
  invalidated: 'a write invalidated it',
  deleted: 'the app deleted it',
  superseded: 'the server gave another answer',
}

/** Turns what the store reports into events. Pages hear only of the current user's entries. */
export function storeEvents(
  emitter: Emitter,
  isCurrentUsers: (id: string) => Promise<boolean>,
): Pick<StoreOptions, 'onEvicted' | 'onFault'> {
  return {
    async onEvicted({ id, route, bytes }, cause) {
      if (!emitter.wants('cacheEvicted')) return
      if (!(await isCurrentUsers(id))) return
      const reason = EVICTION_REASONS[cause]
      emitter.emit('cacheEvicted', () => ({
        url: urlOf(id),
        route: route || undefined,
        bytes,
        cause,
        reason,
      }))
    },

    async onFault(error, id) {
      // A damaged record's id need not be a string.
      const isVisible = typeof id === 'string' && (await isCurrentUsers(id))
      emitter.fault(error, isVisible ? urlOf(id) : undefined)
    },
  }
}

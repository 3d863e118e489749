import type { WorkerApi } from '../../common/protocol.js'
import type { Trace } from '../events/trace.js'
import { isRecognisable } from '../invalidation/expected-events.js'
import type { Services } from '../pipeline/services.js'
import { attemptKey, receive } from './posted-calls.js'

/** Hears when one page begins and ends the writes of `client.fetch`, which it sends itself. */
export function clientWrites(
  services: Services,
  clientId: string,
): Pick<WorkerApi, 'beginWrite' | 'endWrite' | 'endOutboxWrites'> {
  const { network, writes } = services
  const traces = new Map<string, Trace>()

  return {
    async beginWrite(posted, canPost) {
      const { routed, trace } = receive(services, posted)
      if (canPost && routed.route?.writes === 'proxy') return 'worker'
      trace.start()
      try {
        await network.simulation.apply()
      } catch (error) {
        trace.fail(error, false)
        return 'offline'
      }
      const key = attemptKey(posted.id, posted.attempt)
      traces.set(key, trace)
      writes.expectedEvents.add(key, routed, clientId)
      if (!posted.isFromOutbox) await writes.beginClientWrite(key, { ...routed, madeAt: posted.madeAt })
      return 'page'
    },

    async endWrite(posted, outcome) {
      const key = attemptKey(posted.id, posted.attempt)
      const { routed, trace: newTrace } = receive(services, posted)
      // The worker may have restarted since the write began.
      const trace = traces.get(key) ?? newTrace
      traces.delete(key)
      if ('error' in outcome) {
        trace.fail(outcome.error, outcome.aborted)
      } else {
        const { status, headers } = outcome
        trace.end({ status, headers, source: 'network', stale: false, shared: false, reason: 'a write' })
      }
      // A failure can get here ahead of the event, as when the page leaves. A try must not then count as a plain write.
      const mayStillCome = posted.isFromOutbox && 'error' in outcome && isRecognisable(routed)
      if (!mayStillCome) writes.expectedEvents.delete(key)
      if (!posted.isFromOutbox)
        await writes.endClientWrite(key, { ...routed, madeAt: posted.madeAt }, outcome)
    },

    endOutboxWrites: ended => writes.endOutboxWrites(ended),
  }
}

import type { Answer } from '../answer.js'
import type { Call, Next, Stage } from '../call.js'
import type { Plan } from '../plan.js'
import { ResponseWriter } from '../response-writer.js'
import type { Services } from '../services.js'

/** Has the response to a read stored, or the stored one renewed or removed. The answer's `storing` says which. */
export function storeResponseStage(services: Services): Stage {
  async function fetchAndStore(call: Call, next: Next, { access, decision }: Plan): Promise<Answer> {
    const wasWritePending = !!access && services.writes.isPendingFor(access.key)
    const departure = { sentAt: Date.now(), wasWritePending }
    const answer = await next(call)
    if (!access) return { ...answer, storing: { notStored: decision.reason } }
    const userDoubt = answer.exchange?.userDoubt
    if (userDoubt) return { ...answer, storing: { notStored: userDoubt } }
    const storing = await new ResponseWriter(services, call, access, departure, answer).write()
    return { ...answer, storing }
  }

  return (call, next) => (call.plan ? fetchAndStore(call, next, call.plan) : next(call))
}

import { Refusal } from '../../network/refusal.js'
import type { Answer } from '../answer.js'
import type { Call, NextStage, Stage } from '../call.js'
import type { Plan } from '../plan.js'
import { rangeKeeperOf } from '../range-keeper.js'
import { removeStored, ResponseWriter } from '../response-writer.js'
import type { Services } from '../services.js'

/** Has the response to a read stored, or the stored one renewed or removed. The answer's `storing` says which. */
export function storeResponseStage(services: Services): Stage {
  async function fetchAndStore(call: Call, next: NextStage, { access, decision }: Plan): Promise<Answer> {
    const wasWritePending = !!access && services.writes.isPendingFor(access.key.urls)
    const whenSent = { sentAt: Date.now(), wasWritePending }
    const answer = await next(call).catch((error: unknown) => {
      // A redirect outdates the stored response, even if it cannot be followed.
      if (error instanceof Refusal && error.isRedirect) removeStored(services, call)
      throw error
    })
    if (!access) return { ...answer, storing: { notStored: decision.reason } }
    const userDoubt = answer.exchange?.userDoubt
    if (userDoubt) return { ...answer, storing: { notStored: userDoubt } }
    const rangeKeeper = isPartToKeep(call, answer) && rangeKeeperOf(call.route)
    if (rangeKeeper) return rangeKeeper.write(services, call, whenSent, answer)
    const storing = await new ResponseWriter(services, call, access, whenSent, answer).write()
    // A body that is being recorded is locked. The stage above gives each call its own stream of it.
    return { ...answer, body: storing.recorder ? null : answer.body, storing }
  }

  return (call, next) => (call.plan ? fetchAndStore(call, next, call.plan) : next(call))
}

/** Where the whole response is stored, a part can only show that it is outdated. */
function isPartToKeep({ request, plan }: Call, { status }: Answer): boolean {
  const isWholeStored = !!plan?.stored && !plan.partial
  return status === 206 && request.method === 'GET' && request.headers.has('range') && !isWholeStored
}

import { clock } from '../../../common/platform/clock.js'
import { Refusal } from '../../network/refusal.js'
import { confirmsStored } from '../../policy/effect.js'
import { HOLD_REASONS } from '../../users/user.js'
import type { Answer } from '../answer.js'
import type { Call, NextStage, Stage } from '../call.js'
import { turnOfAnswer } from '../personal-answers.js'
import type { Plan } from '../plan.js'
import { rangeKeeperOf } from '../range-keeper.js'
import { removeStored, ResponseWriter } from '../response-writer.js'
import type { Services } from '../services.js'

/** Has the response to a read stored, or the stored one renewed or removed. The answer's `storing` says which. */
export function storeResponseStage(services: Services): Stage {
  async function fetchAndStore(call: Call, next: NextStage, plan: Plan): Promise<Answer> {
    const { access, decision } = plan
    const wasWritePending = !!access && services.writes.isPendingFor(access.key.urls)
    const sentAt = clock.now()
    const answer = await next(call).catch((error: unknown) => {
      // A redirect outdates the stored response, even if it cannot be followed.
      if (error instanceof Refusal && error.isRedirect) removeStored(services, call)
      throw error
    })
    if (!access) return { ...answer, storing: { notStored: decision.reason } }
    const { user } = access
    const turn = turnOfAnswer(services, user, answer.exchange?.turn ?? access.turn)
    const whenSent = { sentAt, wasWritePending, turn }
    if (answer.status < 400 && !call.received) services.recentReads.add(call, turn)
    const userDoubt = user.hold ? HOLD_REASONS[user.hold] : answer.exchange?.userDoubt
    if (user.hold && plan.stored && confirmsStored(answer.status, !!answer.exchange?.isConditional)) {
      const { record, response: facts, body } = plan.stored
      return { ...answer, storing: { notStored: userDoubt, entry: { record, facts }, confirmedBody: body } }
    }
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

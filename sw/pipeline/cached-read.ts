import { clock } from '../../common/platform/clock.js'
import type { ResponseHead } from '../../common/protocol.js'
import { within } from '../../common/waiting.js'
import { isUnreachable } from '../network/refusal.js'
import { assess } from '../policy/freshness.js'
import type { Occasion } from '../policy/reuse.js'
import type { Decision } from '../policy/strategy.js'
import { discardBodyOf, type Answer, type Explanation } from './answer.js'
import type { Call, NextStage } from './call.js'
import { answerFromNetwork, answerFromStore, answerWith } from './make-answer.js'
import { chooseValidator, makePlan } from './make-plan.js'
import { keptOf, nameOfRoute, reportWithheld, whyWithheld } from './personal-answers.js'
import type { Plan, Stored } from './plan.js'
import { finishRefresh } from './refresh.js'
import type { Services } from './services.js'

type DecisionTo<Action> = Extract<Decision, { action: Action }>

const GATEWAY_TIMEOUT: ResponseHead = {
  status: 504,
  statusText: 'Gateway Timeout',
  headers: [],
  type: 'basic',
}

/** One read in the cache stage. It has a method for each thing that the policy can decide. */
export class CachedRead {
  readonly #services: Services
  readonly #call: Call
  readonly #plan: Plan
  readonly #next: NextStage

  constructor(services: Services, call: Call, plan: Plan, next: NextStage) {
    this.#services = services
    this.#call = call
    this.#plan = plan
    this.#next = next
  }

  /** A hit. */
  serve(stored: Stored, { reason, refresh, stale = !stored.response.fresh }: DecisionTo<'serve'>): Answer {
    // The refresh is for the store, and goes on whatever becomes of the caller.
    if (refresh) this.#finishBehind(stored, this.#sendOn({ ...this.#call, signal: undefined }))
    return this.#hit(stored, { reason, stale })
  }

  /** A miss. */
  async fetch(): Promise<Answer> {
    const call = this.#call
    const { decision, stored, hasStoreFailed } = this.#plan
    call.trace.report('cacheMiss', decision.reason)
    if (!stored) call.onNothingStored?.()
    try {
      const fetched = await this.#sendOn()
      const answer = this.#explainFetched(fetched, decision.reason)
      if (!call.event || !answer.finalUrl) return answer
      // A rebuilt response that was redirected must wait in `RedirectTargets`, which keeps none for an unknown
      // user. The browser would then fetch the target again, so it gets the network's own response instead.
      const user = await call.user()
      return user.isKnown ? answer : { ...answer, passThrough: fetched.exchange?.response }
    } catch (error) {
      const late = hasStoreFailed && isUnreachable(error) ? await this.#askStoreAgain() : undefined
      if (late) return late
      throw error
    }
  }

  /** Asks the server whether the stored response still holds, and falls back on it as the decision allows. */
  async validate(stored: Stored, decision: DecisionTo<'validate'>): Promise<Answer> {
    const { trace } = this.#call
    const { fallback, timeoutMs } = decision
    const validator = chooseValidator(this.#call, this.#plan)
    const reason = validator ? `${decision.reason}; validated by ${validator.source}` : decision.reason
    if (validator) trace.report('cacheConditionalHit', reason)
    const serveStale = (cause: string, more?: Partial<Explanation>) =>
      this.#hit(stored, { reason: `${decision.reason}; ${cause}`, stale: true, ...more })

    const fetching = this.#sendOn()
    let fetched: Answer
    try {
      const isLate = timeoutMs !== undefined && !(await within(fetching, timeoutMs))
      if (isLate && (await this.#mayStandIn('timeout'))) {
        this.#finishBehind(stored, fetching)
        return serveStale(`no answer within ${timeoutMs} ms`)
      }
      fetched = await fetching
    } catch (error) {
      const mayFallBack = !!fallback && isUnreachable(error)
      if (mayFallBack && (await this.#mayStandIn('offline'))) return serveStale('the network failed')
      throw error
    }

    const { status } = fetched
    if (fallback === 'error' && status >= 500 && (await this.#mayStandIn('server error'))) {
      discardBodyOf(fetched)
      return serveStale(`the server answered ${status}`, { forwarded: 'stale', networkStatus: status })
    }
    const answer = this.#explainFetched(fetched, `${reason}; ${status}`)
    trace.report(fetched.storing?.confirmedBody ? 'cacheHit' : 'cacheMiss', answer.explanation!.reason)
    return answer
  }

  /** Nothing usable is stored, and the call may not use the network. */
  gatewayTimeout(): Answer {
    const { reason } = this.#plan.decision
    this.#call.trace.report('satisfactionFailure', reason)
    return answerWith(this.#call, GATEWAY_TIMEOUT, null, { source: 'cache', reason })
  }

  /** Has the response to a POST, which the call carries, stored as the answer to this read. */
  async storeReceived(): Promise<Answer> {
    return this.#explainFetched(await this.#sendOn(), 'it names itself in Content-Location')
  }

  #sendOn(call = this.#call): Promise<Answer> {
    return this.#next({ ...call, plan: this.#plan })
  }

  #finishBehind(stored: Stored, fetching: Promise<Answer>): void {
    this.#call.waitUntil(finishRefresh(this.#services.emitter, this.#call, stored, fetching))
  }

  #hit({ record, response, body, cut }: Stored, how: Omit<Explanation, 'source'>): Answer {
    const { store } = this.#services
    store.markUsed(record)
    store.count('hitCount')
    this.#call.trace.report('cacheHit', how.reason)
    const explanation: Explanation = { ...how, source: 'cache', freshness: response }
    return answerFromStore(this.#call, { record, facts: response, body, cut }, explanation)
  }

  /** The network's response or, if that is a 304, the stored one that it confirms. */
  #explainFetched(fetched: Answer, reason: string): Answer {
    const { storing, sharing } = fetched
    const { entry, confirmedBody } = storing ?? {}
    const { access, stored } = this.#plan
    const explanation: Explanation = {
      source: confirmedBody ? 'revalidated' : 'network',
      reason: sharing?.hasJoined ? `${reason}; shared a request in flight` : reason,
      forwarded: whyForwarded(this.#plan),
      networkStatus: fetched.status,
      freshness: entry && access && assess(access.strategy, entry.facts, clock.now()),
      shared: sharing?.hasJoined,
      storing,
    }
    if (!entry || !confirmedBody) return answerFromNetwork(this.#call, fetched, explanation)
    this.#services.store.count('hitCount')
    return answerFromStore(this.#call, { ...entry, body: confirmedBody, cut: stored?.cut }, explanation)
  }

  /** The user can change, and a write can invalidate, while the server is being asked. */
  async #mayStandIn(occasion: Occasion, { access, stored } = this.#plan): Promise<boolean> {
    const services = this.#services
    const { user, generation, key } = access!
    const { record, response: facts } = stored!
    const isSameUser = await services.users.isCurrent(user)
    if (!isSameUser || services.generations.isOutdated(generation, key, record)) return false
    const isWithheld = !!whyWithheld(services, user, keptOf(record, facts, this.#call.route), occasion)
    if (isWithheld) reportWithheld(services, user, nameOfRoute(this.#call))
    return !isWithheld
  }

  /** Storage that was too slow to wait for is all that is left when the network fails too. */
  async #askStoreAgain(): Promise<Answer | undefined> {
    const { store, users } = this.#services
    const call = this.#call
    await Promise.all([store.whenResponsive(), users.whenResponsive()])
    const wasUserKnown = (await call.user()).isKnown
    const user = wasUserKnown ? call.user : () => users.identify(call.madeAt)
    const plan = await makePlan(this.#services, { ...call, user })
    const { decision, stored } = plan
    const isHit = decision.action === 'serve'
    const mayFallBack = decision.action === 'validate' && !!decision.fallback
    if (!stored || !(isHit || mayFallBack)) return
    if (!isHit && !(await this.#mayStandIn('offline', plan))) return
    const stale = !isHit || !stored.response.fresh
    return this.#hit(stored, { reason: `${decision.reason}; the network failed`, stale })
  }
}

function whyForwarded({ access, stored }: Plan): Explanation['forwarded'] {
  if (!access) return 'bypass'
  if (access.demands.reload) return 'request'
  if (!stored) return 'miss'
  const isFresh = stored.response.fresh && stored.response.directives.get('no-cache') !== ''
  return isFresh ? 'request' : 'stale'
}

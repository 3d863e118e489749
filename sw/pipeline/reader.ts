import { NetworkError } from '../../common/errors.js'
import { isWrite } from '../../common/http.js'
import { ignore, within } from '../../common/waiting.js'
import type { Received } from '../network/network.js'
import { assess } from '../policy/freshness.js'
import { answerFromStore, answerWith, type Account } from './answers.js'
import type { Answer, Call } from './call.js'
import { Flights, validatorFor, type Seat } from './flights.js'
import { makePlan, type Plan, type Services, type Stored } from './plan.js'
import { isSameBody } from './same-body.js'

/** Carries out the decision about a read. It is the same for every strategy. */
export class Reader {
  readonly #services: Services
  readonly #flights: Flights

  constructor(services: Services) {
    this.#services = services
    this.#flights = new Flights(services)
  }

  /** `undefined` answers a probe that would need the network. */
  async read(call: Call): Promise<Answer | undefined> {
    let plan = await makePlan(this.#services, call)
    if (call.hooks) plan = await call.hooks.plan(plan)
    const { decision, stored } = plan
    const { action, reason } = decision
    if (call.probe && (action === 'fetch' || action === 'validate')) return
    call.signal?.throwIfAborted()
    call.trace.start()
    this.#services.store.upkeep.count('requestCount')

    if (action === 'unsatisfiable') {
      call.trace.emit('satisfactionFailure', reason)
      const head = { status: 504, statusText: 'Gateway Timeout', headers: [], type: 'basic' as const }
      return answerWith(call, head, null, { source: 'cache', reason })
    }
    if (action === 'serve' && stored) {
      if (decision.refresh)
        this.#finishBehind(call, stored, this.#flights.board({ ...call, signal: undefined }, plan))
      return this.#hit(call, stored, { reason, stale: !stored.response.fresh })
    }
    if (action === 'validate' && stored) return this.#validate(call, plan, stored)
    call.trace.emit('cacheMiss', reason)
    try {
      const seat = await this.#flights.board(call, plan)
      const answer = this.#fromNetwork(call, plan, seat, reason)
      // For an unknown user no answer may wait at a redirect's target, which would then be asked for twice.
      if (call.event && answer.finalUrl && !(await call.user).isKnown)
        answer.native = seat.arrival.received.response
      return answer
    } catch (error) {
      const late = plan.faulted && error instanceof NetworkError && (await this.#askStoreAgain(call))
      if (late) return late
      throw error
    }
  }

  /** Storage that was too slow to wait for is all that is left when the network fails too. */
  async #askStoreAgain(call: Call): Promise<Answer | undefined> {
    const { store, users } = this.#services
    await Promise.all([store.patience.recovery(), users.patience.recovery()])
    const first = await call.user
    const user = first.isKnown ? call.user : users.identify(call.madeAt)
    const { decision, stored } = await makePlan(this.#services, { ...call, user })
    const { action, reason } = decision
    if (!stored || !(action === 'serve' || (action === 'validate' && decision.fallback))) return
    return this.#hit(call, stored, {
      reason: `${reason}; the network failed`,
      stale: action !== 'serve' || !stored.response.fresh,
    })
  }

  /** Stores, as the answer to a read, a response that has already come. */
  async adopt(call: Call, received: Received): Promise<Answer> {
    const plan = await makePlan(this.#services, call)
    return this.#fromNetwork(
      call,
      plan,
      await this.#flights.board(call, plan, received),
      'it names itself in Content-Location',
    )
  }

  async #validate(call: Call, plan: Plan, stored: Stored): Promise<Answer> {
    const { decision, access } = plan
    const { fallback, timeoutMs } = decision.action === 'validate' ? decision : {}
    const validator = validatorFor(call, plan)
    const reason = validator ? `${decision.reason}; validated by ${validator.source}` : decision.reason
    if (validator) call.trace.emit('cacheConditionalHit', reason)

    const { store, users } = this.#services
    const isStillStored = async () =>
      (await users.isCurrent(access!.user)) && !store.validity.isOutdated(access!.ticket, access!.key)
    const standIn = (cause: string, account?: Partial<Account>) =>
      this.#hit(call, stored, { reason: `${decision.reason}; ${cause}`, stale: true, ...account })
    const boarding = this.#flights.board(call, plan)
    let seat: Seat
    try {
      if (timeoutMs !== undefined && !(await within(boarding, timeoutMs)) && (await isStillStored())) {
        this.#finishBehind(call, stored, boarding)
        return standIn(`no answer within ${timeoutMs} ms`)
      }
      seat = await boarding
    } catch (error) {
      if (fallback && error instanceof NetworkError && (await isStillStored()))
        return standIn('the network failed')
      throw error
    }

    const { status } = seat.arrival.received
    if (fallback === 'error' && status >= 500 && (await isStillStored())) {
      seat.stream?.cancel().catch(ignore)
      return standIn(`the server answered ${status}`, { forwarded: 'stale', networkStatus: status })
    }
    const answer = this.#fromNetwork(call, plan, seat, `${reason}; ${status}`)
    call.trace.emit(seat.arrival.confirmed ? 'cacheHit' : 'cacheMiss', answer.reason)
    return answer
  }

  #hit(call: Call, { record, response, body }: Stored, account: Omit<Account, 'source'>): Answer {
    const { upkeep } = this.#services.store
    upkeep.touch(record)
    upkeep.count('hitCount')
    call.trace.emit('cacheHit', account.reason)
    return answerFromStore(call, record, response, body, { ...account, source: 'cache', freshness: response })
  }

  #fromNetwork(
    call: Call,
    { access, stored }: Plan,
    { arrival, shared, stream }: Seat,
    reason: string,
  ): Answer {
    const { received, verdict, entry, confirmed, learnRedirect } = arrival
    const account: Account = {
      source: confirmed ? 'revalidated' : 'network',
      reason: shared ? `${reason}; shared a request in flight` : reason,
      forwarded: !access ? 'bypass' : access.demands.reload ? 'request' : stored ? 'stale' : 'miss',
      networkStatus: received.status,
      freshness: entry && assess(access!.strategy, entry.facts, Date.now()),
      shared,
      verdict,
    }
    if (confirmed) {
      this.#services.store.upkeep.count('hitCount')
      return answerFromStore(call, entry!.record, entry!.facts, confirmed, account)
    }
    return { ...answerWith(call, received, stream, account), native: nativeOf(call, received), learnRedirect }
  }

  /** Lets a request go on behind an answer from the store, and announces new content. */
  #finishBehind({ trace, waitUntil }: Call, before: Stored, boarding: Promise<Seat>): void {
    const finish = async ({ flight, arrival, stream }: Seat) => {
      const announces = !flight.isWatched
      flight.isWatched = true
      const leave = flight.join()
      stream?.cancel().catch(ignore)
      const body = await arrival.saved
      leave()
      if (!announces || !body || !this.#services.emitter.wants('cacheUpdated')) return
      if (
        arrival.received.status !== before.record.status ||
        !(await isSameBody(before.body, body).catch(ignore))
      ) {
        trace.emit('cacheUpdated', 'a refresh brought new content')
      }
    }
    waitUntil(boarding.then(finish).catch(ignore))
  }
}

/** The response itself, where a fetch event could not be given a rebuilt one. */
export const nativeOf = (
  { event, request }: Call,
  { response, status, finalUrl }: Received,
): Response | undefined =>
  event && (status === 0 || status > 599 || (finalUrl && isWrite(request.method))) ? response : undefined

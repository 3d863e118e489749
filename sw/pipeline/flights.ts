import { ignore, unlessAborted } from '../../common/waiting.js'
import type { Received } from '../network/network.js'
import { canValidate } from '../network/outgoing.js'
import { decide } from '../policy/decide.js'
import { assess } from '../policy/freshness.js'
import { hasOwnCondition, validatorOf, type Validator } from '../policy/validators.js'
import type { Call } from './call.js'
import { Landing, type Arrival } from './landing.js'
import { doubtAbout, hasUnknownCookies, refusalOf, type Access, type Plan, type Services } from './plan.js'
import { sendRead } from './send-read.js'
import { fits } from './variant.js'

/** One network request, and the calls that wait for it. It is aborted when the last one has left. */
export class Flight {
  readonly arrival: Promise<Arrival>
  readonly access: Access | undefined
  hasArrived = false
  isAborted = false
  /** Its new content has been announced, or is about to be. */
  isWatched = false
  readonly #controller = new AbortController()
  #callers = 0

  constructor(access: Access | undefined, fly: (signal: AbortSignal) => Promise<Arrival>) {
    this.access = access
    this.arrival = fly(this.#controller.signal).finally(() => (this.hasArrived = true))
  }

  /** Returns the function by which to leave. */
  join(): () => void {
    let left = false
    this.#callers++
    return () => {
      if (left) return
      left = true
      if (--this.#callers) return
      this.isAborted = true
      // An abort from inside a response stream's `cancel` hangs WebKit's worker.
      setTimeout(() => this.#controller.abort())
    }
  }
}

/** A call's part in a flight. */
export interface Seat {
  flight: Flight
  arrival: Arrival
  shared: boolean
  /** The network's body, for this call alone. */
  stream: ReadableStream<Uint8Array<ArrayBuffer>> | null
}

const MAX_UNSHAREABLE = 256

/** The validator to send for a call, if the worker is to do the validating. */
export function validatorFor(
  { request, url }: Call,
  { stored, decision, access }: Plan,
): Validator | undefined {
  const validates = stored && decision.action !== 'fetch' && !hasOwnCondition(request.headers)
  return validates && canValidate(request, url.origin === location.origin)
    ? validatorOf(stored.response, hasUnknownCookies(stored.record, access!.user))
    : undefined
}

/** The requests in flight. Identical reads share one where its response could be reused for each of them. */
export class Flights {
  readonly #services: Services
  readonly #open = new Map<string, Flight>()
  /** Keys whose last response could not be shared. Calls for them do not wait for each other again. */
  readonly #unshareable = new Set<string>()

  constructor(services: Services) {
    this.#services = services
  }

  /** @param received A response that has already come, and only needs storing. */
  async board(call: Call, plan: Plan, received?: Received): Promise<Seat> {
    const { request } = call
    const { access } = plan
    const isWhole =
      request.method !== 'HEAD' && !request.headers.has('range') && !hasOwnCondition(request.headers)
    const prefix = isWhole ? access?.key.prefix : undefined
    const current = prefix && !received && !this.#unshareable.has(prefix) && this.#open.get(prefix)
    const seat = current && (await this.#share(current, call, access!))
    if (seat) return seat

    const flight = new Flight(access, signal => this.#fly(call, plan, signal, received))
    if (prefix) this.#open.set(prefix, flight)
    call.waitUntil(this.#follow(flight, prefix))
    const leave = flight.join()
    const arrival = await this.#await(flight, call, leave)
    // In a worker, Firefox keeps the connection of a cancelled body open. An abort closes it.
    if (!arrival.recording) call.signal?.addEventListener('abort', leave)
    return {
      flight,
      arrival,
      shared: false,
      stream: arrival.recording?.open(leave) ?? arrival.received.response.body,
    }
  }

  async #share(
    flight: Flight,
    call: Call,
    { strategy, demands, user, key }: Access,
  ): Promise<Seat | undefined> {
    const { validity } = this.#services.store
    const wantsItsOwn = demands.reload || demands.mode === 'no-cache' || demands.directives.has('no-cache')
    if (
      wantsItsOwn ||
      flight.isAborted ||
      flight.access!.user !== user ||
      validity.isOutdated(flight.access!.ticket, key) ||
      validity.isFenced(key)
    )
      return
    const isConcurrent = !flight.hasArrived
    const leave = flight.join()
    const arrival = await this.#await(flight, call, leave)
    const { entry, recording, confirmed } = arrival
    if (
      entry &&
      !doubtAbout(entry.record, user) &&
      !refusalOf(strategy, entry.facts) &&
      (await fits(call.request, entry.record, entry.facts))
    ) {
      const isReusable =
        (strategy.network && isConcurrent) ||
        decide(strategy, demands, assess(strategy, entry.facts, Date.now())).action === 'serve'
      const stream = isReusable && (confirmed ? null : recording?.open(leave))
      if (stream || stream === null) return { flight, arrival, shared: true, stream }
    }
    leave()
  }

  #await(flight: Flight, { signal }: Call, leave: () => void): Promise<Arrival> {
    return unlessAborted(flight.arrival, signal).catch((error: unknown) => {
      leave()
      throw error
    })
  }

  async #follow(flight: Flight, prefix: string | undefined): Promise<void> {
    const arrival = await flight.arrival.catch(ignore)
    if (prefix && arrival) {
      if (this.#unshareable.size >= MAX_UNSHAREABLE) this.#unshareable.clear()
      if (arrival.entry) this.#unshareable.delete(prefix)
      else if (arrival.received.status < 400) this.#unshareable.add(prefix)
    }
    await arrival?.saved
    if (prefix && this.#open.get(prefix) === flight) this.#open.delete(prefix)
  }

  async #fly(call: Call, plan: Plan, signal: AbortSignal, adopted?: Received): Promise<Arrival> {
    const { store, network } = this.#services
    const { access, stored, decision } = plan
    const validator = validatorFor(call, plan)
    const sentAt = Date.now()
    const fenced = !!access && store.validity.isFenced(access.key)
    if (!adopted) store.upkeep.count('networkCount')
    const { received, conditional, notStored } = adopted
      ? { received: adopted, conditional: !!validator }
      : await sendRead(network, call, plan, validator, signal)
    if (!access || notStored) return { received, verdict: { notStored: notStored ?? decision.reason } }
    const sending = { sentAt, fenced, conditional, signal }
    return new Landing(this.#services, call, access, stored, sending, received).land()
  }
}

import { clock } from '../../common/platform/clock.js'
import { unlessAborted, whenEnded } from '../../common/waiting.js'
import { assess } from '../policy/freshness.js'
import { mayShare } from '../policy/sharing.js'
import { refusalOf } from '../policy/storable.js'
import { doubtAbout } from '../policy/usable.js'
import type { Answer, Storing } from './answer.js'
import type { Call } from './call.js'
import { keptOf, whyWithheld } from './personal-answers.js'
import type { Services } from './services.js'
import type { SharedRequest } from './shared-request.js'
import { fits } from './variant.js'

/** One call's wait for the network. It may wait for several requests, takes the first answer, and leaves the rest. */
export class Waiter {
  readonly answer: Promise<Answer>
  isOver = false
  readonly #services: Services
  readonly #call: Call
  /** For each request, the function by which to leave it. */
  readonly #requests = new Map<SharedRequest, () => void>()
  #resolve!: (answer: Answer) => void
  #reject!: (error: unknown) => void

  constructor(services: Services, call: Call) {
    this.#services = services
    this.#call = call
    const answer = new Promise<Answer>((resolve, reject) => {
      this.#resolve = resolve
      this.#reject = reject
    })
    this.answer = unlessAborted(answer, call.signal)
    this.answer.catch(() => this.#end())
  }

  waitsFor(shared: SharedRequest): boolean {
    return this.#requests.has(shared)
  }

  /** Waits for the call's own request, whose failure is the call's. */
  waitForOwn(shared: SharedRequest): void {
    this.#requests.set(shared, shared.join())
    shared.answer.then(answer => this.#take(shared, answer, false), this.#reject)
  }

  /** Waits for another call's request. Resolves when the wait is over, or that request has turned out useless. */
  async waitForOther(shared: SharedRequest): Promise<true> {
    const leave = shared.join()
    this.#requests.set(shared, leave)
    const considered = this.#consider(shared).then(isTaken => isTaken || leave())
    // The failure may be due to the sender's own options, and is the sender's to hear.
    await whenEnded(Promise.race([this.answer, considered]))
    return true
  }

  async #consider(shared: SharedRequest): Promise<boolean> {
    const joinedBeforeResponse = !shared.hasAnswer
    const answer = await shared.answer
    const { entry, recorder } = answer.storing ?? {}
    if (!entry || !(await this.#suits(entry, joinedBeforeResponse))) return false
    if (recorder) await shared.whenSafeToRead(recorder)
    if (recorder && !recorder.canReplay) return false
    this.#take(shared, { ...answer, body: null }, true)
    return true
  }

  /** Whether the call could be given this entry if it were stored already. */
  async #suits(
    { record, facts }: Required<Storing>['entry'],
    joinedBeforeResponse: boolean,
  ): Promise<boolean> {
    const { request, route, plan } = this.#call
    const { strategy, demands, user } = plan!.access!
    if (doubtAbout(record) || refusalOf(strategy, facts)) return false
    if (whyWithheld(this.#services, user, keptOf(record, facts, route), 'hit')) return false
    if (!(await fits(request, record, facts))) return false
    return mayShare(strategy, demands, assess(strategy, facts, clock.now()), joinedBeforeResponse)
  }

  #take(shared: SharedRequest, answer: Answer, hasJoined: boolean): void {
    if (this.isOver) return
    const leave = this.#requests.get(shared)!
    this.#requests.delete(shared)
    this.#end()
    const recorder = answer.storing?.recorder
    // In a worker, Firefox keeps the connection of a cancelled body open. An abort closes it.
    if (!recorder) this.#call.signal?.addEventListener('abort', leave)
    void answer.storing?.cancelled?.then(leave)
    const sharing = { hasJoined, claimAnnouncement: () => shared.claimAnnouncement() }
    this.#resolve({ ...answer, body: recorder?.open(leave) ?? answer.body, sharing })
  }

  #end(): void {
    this.isOver = true
    for (const leave of this.#requests.values()) leave()
  }
}

import { assess } from '../../policy/freshness.js'
import { asksForWhole, demandsOwnRequest, mayShare } from '../../policy/sharing.js'
import { refusalOf } from '../../policy/storable.js'
import { doubtAbout } from '../../policy/usable.js'
import type { Answer, Sharing, Storing } from '../answer.js'
import type { Call, NextStage, Stage } from '../call.js'
import type { StoreAccess } from '../plan.js'
import type { Services } from '../services.js'
import { SharedRequest } from '../shared-request.js'
import { fits } from '../variant.js'

const MAX_UNSHAREABLE = 256

/**
 * Has identical reads wait for one request, where its response could be reused for each of them. The later
 * stages run once for the request. This one then gives each call a stream of the body.
 */
export function sharedRequestsStage({ generations, writes }: Services): Stage {
  /** By key, from when a request is sent until its response is stored. */
  const inFlight = new Map<string, SharedRequest>()
  /** Keys whose last response could not be shared. Calls for them do not wait for each other again. */
  const unshareable = new Set<string>()

  async function sendOrJoin(call: Call, next: NextStage, access: StoreAccess | undefined): Promise<Answer> {
    if (!access || !asksForWhole(call.request)) return send(call, next)
    const { prefix } = access.key
    const shared = call.received || unshareable.has(prefix) ? undefined : inFlight.get(prefix)
    const joined = shared && mayJoin(shared, access) ? await join(shared, call, access) : undefined
    return joined ?? send(call, next, prefix)
  }

  /** @param prefix The key under which other calls can join the request. */
  async function send(call: Call, next: NextStage, prefix?: string): Promise<Answer> {
    const shared = new SharedRequest(call.plan?.access, signal => next({ ...call, signal }))
    if (prefix) inFlight.set(prefix, shared)
    call.waitUntil(followToEnd(shared, prefix))
    const leave = shared.join()
    const answer = await shared.waitFor(call.signal, leave)
    const recorder = answer.storing?.recorder
    // In a worker, Firefox keeps the connection of a cancelled body open. An abort closes it.
    if (!recorder) call.signal?.addEventListener('abort', leave)
    return { ...answer, body: recorder?.open(leave) ?? answer.body, sharing: sharingOf(shared, false) }
  }

  function mayJoin(shared: SharedRequest, { demands, user, key }: StoreAccess): boolean {
    const sender = shared.access!
    if (shared.isAborted || sender.user !== user || demandsOwnRequest(demands)) return false
    return !generations.isOutdated(sender.generation, key) && !writes.isPendingFor(key)
  }

  /** Resolves with nothing if the response turns out not to suit this call. */
  async function join(shared: SharedRequest, call: Call, access: StoreAccess): Promise<Answer | undefined> {
    const joinedBeforeResponse = !shared.hasAnswer
    const leave = shared.join()
    const answer = await shared.waitFor(call.signal, leave)
    const { entry, confirmedBody, recorder } = answer.storing ?? {}
    if (entry && (await suits(entry, call, access, joinedBeforeResponse))) {
      const sharing = sharingOf(shared, true)
      if (confirmedBody) return { ...answer, body: null, sharing }
      if (recorder?.canReplay) return { ...answer, body: recorder.open(leave), sharing }
    }
    leave()
  }

  async function followToEnd(shared: SharedRequest, prefix: string | undefined): Promise<void> {
    // The calls that wait for the request hear if it fails.
    const [outcome] = await Promise.allSettled([shared.answer])
    if (outcome.status === 'fulfilled') {
      if (prefix) noteWhetherShareable(prefix, outcome.value)
      await outcome.value.storing?.saved
    }
    if (prefix && inFlight.get(prefix) === shared) inFlight.delete(prefix)
  }

  function noteWhetherShareable(prefix: string, { status, storing }: Answer): void {
    if (unshareable.size >= MAX_UNSHAREABLE) unshareable.clear()
    if (storing?.entry) unshareable.delete(prefix)
    else if (status < 400) unshareable.add(prefix)
  }

  return (call, next) => (call.plan ? sendOrJoin(call, next, call.plan.access) : next(call))
}

/** Whether the call could be given this entry if it were stored already. */
async function suits(
  { record, facts }: NonNullable<Storing['entry']>,
  { request }: Call,
  { strategy, demands, user }: StoreAccess,
  joinedBeforeResponse: boolean,
): Promise<boolean> {
  if (doubtAbout(record, user.isSignedIn) || refusalOf(strategy, facts)) return false
  if (!(await fits(request, record, facts))) return false
  return mayShare(strategy, demands, assess(strategy, facts, Date.now()), joinedBeforeResponse)
}

function sharingOf(shared: SharedRequest, hasJoined: boolean): Sharing {
  return { hasJoined, hold: () => shared.join(), claimAnnouncement: () => shared.claimAnnouncement() }
}

import { clock } from '../../common/platform/clock.js'
import { decide, decideWithoutStored, demandsOf, VALIDATE_REDIRECT } from '../policy/decide.js'
import { assess } from '../policy/freshness.js'
import { isConfirmedByDate } from '../policy/reuse.js'
import { refusalOf } from '../policy/storable.js'
import type { Decision, Strategy } from '../policy/strategy.js'
import { doubtAbout } from '../policy/usable.js'
import { canValidate, validatorOf, type Validator } from '../policy/validators.js'
import { isIdle } from '../store/budget.js'
import type { Entry } from '../store/entry.js'
import { HOLD_REASONS, USER_CHANGED } from '../users/user.js'
import type { Call } from './call.js'
import { meetsIntegrity } from './integrity.js'
import { keyOf } from './key.js'
import { isPersonal, keptOf, limitOn, whyWithheld, type Kept } from './personal-answers.js'
import type { Plan, StoreAccess, Stored } from './plan.js'
import { rangeKeeperOf } from './range-keeper.js'
import type { Services } from './services.js'
import { fits } from './variant.js'

/** The part of a call that a plan needs. `client.inspect.explain` asks with no more. */
type Read = Pick<Call, 'request' | 'url' | 'route' | 'cacheMode' | 'strategy' | 'user' | 'bodyDigest'> & {
  trace: Pick<Call['trace'], 'fault'>
}

/** Looks a read up and asks the policy about it. It changes nothing, and a fault only sends the read to the network. */
export async function makePlan(services: Services, read: Read): Promise<Plan> {
  const { users, network } = services
  const { request, strategy } = read
  const demands = demandsOf(read.cacheMode, request.headers)
  const bypass = (reason: string, miss?: Strategy['miss']): Plan => ({
    decision: decideWithoutStored(demands, reason, miss),
  })
  if (!strategy) return bypass(read.route ? 'the route has no strategy' : 'no route matches')
  if (strategy.network === 'only') return bypass('network only')
  if (demands.bypass) return bypass(demands.bypass)
  if (request.method === 'OPTIONS') return bypass('OPTIONS is never cached')
  if (network.simulation.isOn) {
    const switches = await network.simulation.current()
    if (switches.bypass) return bypass('the bypass switch is on')
  }
  try {
    const user = await read.user()
    if (!user.isKnown && user.fault) throw user.fault as Error
    if (!user.isKnown) return bypass(user.reason, strategy.miss)
    const plan = await lookUp(services, read, { strategy, demands, user })
    // A lookup can take seconds.
    const isSameUser = users.seemsCurrent(user) || (await users.isCurrent(user))
    return isSameUser ? plan : bypass(USER_CHANGED, strategy.miss)
  } catch (error) {
    read.trace.fault(error)
    return { ...bypass(`a fault in the cache: ${String(error)}`, strategy.miss), hasStoreFailed: true }
  }
}

async function lookUp(
  services: Services,
  read: Read,
  { strategy, demands, user }: Pick<StoreAccess, 'strategy' | 'demands' | 'user'>,
): Promise<Plan> {
  const { store, generations } = services
  const generation = generations.current()
  const key = await keyOf(read, user)
  const entries = await store.lookup(key)
  const access = { strategy, demands, user, key, generation, turn: 0 }
  const entry = await newestThatFits(read.request, entries)
  const kept = entry && keptOf(entry.record, entry.facts, read.route)
  const partial = entry?.record.parts && entry.record
  const mayBeOtherUsers = () => !!kept && (!!user.hold || !!limitOn(services, user, kept))
  const miss = (reason: string): Plan => ({
    access,
    partial,
    mayBeOtherUsers: mayBeOtherUsers(),
    decision: decide(strategy, demands, demands.reload ?? reason),
  })

  if (!entry) return miss(entries.length ? 'no stored variant fits the request' : 'nothing is stored')
  if (user.hold === 'changing' && isPersonal(services, kept!)) return miss(HOLD_REASONS.changing)
  const now = clock.now()
  const refusal = whyUnusable(entry, read, strategy, now)
  if (refusal) return miss(`the stored response is unusable: ${refusal}`)
  const { body, cut } = await contentOf(services, read, entry)
  if (!body && partial) return miss('the stored parts do not cover the request')
  if (!body) return miss('the stored response is unusable: its body is gone')
  const { integrity } = read.request
  if (integrity && !(await meetsIntegrity(body, integrity)))
    return miss('the stored body fails the integrity check')

  const stored = { record: entry.record, response: assess(strategy, entry.facts, now), body, cut }
  const plan = {
    access,
    stored,
    partial,
    mayBeOtherUsers: mayBeOtherUsers(),
    decision: decideOn(stored, access),
  }
  return plan.mayBeOtherUsers ? withinLimit(services, plan, kept!) : plan
}

/** Has the server asked first, if the plan would serve a personal answer that may be an earlier user's. */
function withinLimit(services: Services, plan: Plan, kept: Kept): Plan {
  const { decision } = plan
  const { user, strategy, demands } = plan.access!
  if (decision.action !== 'serve') return plan
  const reason = whyWithheld(services, user, kept, decision.refresh ? 'refreshing hit' : 'hit')
  if (!reason) return plan
  const mayAsk = !demands.onlyIfCached && strategy.miss !== 'unsatisfiable'
  if (mayAsk)
    return { ...plan, isWithheld: true, decision: { action: 'validate', reason, fallback: 'offline' } }
  const standsIn = (user.isNamed || !navigator.onLine) && !whyWithheld(services, user, kept, 'offline')
  return standsIn ? plan : { ...plan, isWithheld: true, decision: { action: 'unsatisfiable', reason } }
}

async function contentOf(
  services: Services,
  { request, route }: Read,
  entry: Entry,
): Promise<Partial<Stored>> {
  if (!entry.record.parts) return { body: await entry.body() }
  return (await rangeKeeperOf(route)?.read(services, request, entry)) ?? {}
}

/** RFC 9111 §4: of several that fit, the most recent. */
async function newestThatFits(request: Request, entries: Entry[]): Promise<Entry | undefined> {
  const newestFirst = [...entries].sort((a, b) => b.record.receivedAt - a.record.receivedAt)
  for (const entry of newestFirst) {
    if (await fits(request, entry.record, entry.facts)) return entry
  }
}

function whyUnusable(
  { record, facts }: Entry,
  read: Read,
  strategy: Strategy,
  now: number,
): string | undefined {
  if (isIdle(record, read.route ?? {}, now)) return 'unused for too long'
  if (record.type === 'opaqueredirect') return
  // Another strategy may have stored what this one must not use.
  return refusalOf(strategy, facts)
}

function decideOn({ record, response }: Stored, { strategy, demands }: StoreAccess): Decision {
  if (demands.reload) return decide(strategy, demands, demands.reload)
  if (record.type === 'opaqueredirect') return VALIDATE_REDIRECT
  return decide(strategy, demands, response, doubtAbout(record))
}

/** The validator to send under a plan, if the worker is to do the validating. */
export function chooseValidator(
  { request, url }: Read,
  { decision, access, stored, mayBeOtherUsers }: Plan,
): Validator | undefined {
  if (!access || !stored || decision.action === 'fetch') return
  if (!canValidate(request, url.origin === location.origin)) return
  return validatorOf(stored.response, mayBeOtherUsers && !isConfirmedByDate(stored.response))
}

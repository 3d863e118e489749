import type { Emitter } from '../events/emitter.js'
import type { Network } from '../network/network.js'
import { decide, demandsOf, type Demands } from '../policy/decide.js'
import { assess } from '../policy/freshness.js'
import { refuseByDefault } from '../policy/storable.js'
import type { Decision, ResponseFacts, StoredResponse, Strategy } from '../policy/strategy.js'
import { keyOf } from '../routing/key.js'
import { isIdle } from '../store/ledger.js'
import type { Body } from '../store/body.js'
import type { EntryRecord, Key } from '../store/record.js'
import type { Store } from '../store/store.js'
import type { Ticket } from '../store/validity.js'
import { USER_CHANGED, type KnownUser } from '../users/user.js'
import type { Users } from '../users/users.js'
import type { Call } from './call.js'
import { fits } from './variant.js'

/** What the pipeline works with. */
export interface Services {
  store: Store
  users: Users
  network: Network
  emitter: Emitter
  maxEntryBytes: number
  /** The precached response for a URL, if the worker precaches and has one. */
  precached?: (url: string) => Promise<Response | undefined>
}

export interface Stored {
  record: EntryRecord
  response: StoredResponse
  body: Body
}

/** A call's right to use the store. */
export interface Access {
  strategy: Strategy
  demands: Demands
  user: KnownUser
  key: Key
  ticket: Ticket
  /** The ids of all variants under the key. */
  variants: string[]
}

export interface Plan {
  decision: Decision
  /** Absent if the call stays clear of the store, for the decision's reason. */
  access?: Access
  stored?: Stored
  /** The store could not be asked. */
  faulted?: boolean
}

type Planned = Pick<Call, 'request' | 'url' | 'route' | 'cache' | 'strategy' | 'user' | 'bodyDigest'> & {
  trace: Pick<Call['trace'], 'fault'>
}

export const refusalOf = (strategy: Strategy, facts: ResponseFacts): string | undefined =>
  (strategy.refuse ?? refuseByDefault)(facts)

/** Whether a response depends on cookies that may have been another visitor's. */
export const hasUnknownCookies = ({ vary }: EntryRecord, user: KnownUser): boolean =>
  !user.isSignedIn && vary.some(([name]) => name === 'cookie')

/** Why a stored response may not be used without asking the server, whatever the strategy. */
export function doubtAbout(record: EntryRecord, user: KnownUser): string | undefined {
  if (record.fenced) return 'it was read while a write may have been under way'
  if (hasUnknownCookies(record, user)) return 'Vary: Cookie, and no partition is set'
}

/** Looks a call up and decides about it. It changes nothing, and a fault only sends the call to the network. */
export async function makePlan({ store, users, network }: Services, call: Planned): Promise<Plan> {
  const { request, strategy } = call
  const demands = demandsOf(call.cache, request.headers)
  const bypass = (reason: string, miss?: Strategy['miss']): Plan => ({
    decision: { action: demands.onlyIfCached ? 'unsatisfiable' : (miss ?? 'fetch'), reason },
  })
  if (!strategy) return bypass(call.route ? 'the route has no strategy' : 'no route matches')
  if (strategy.network === 'only') return bypass('network only')
  if (demands.bypass) return bypass(demands.bypass)
  if (request.method === 'OPTIONS') return bypass('OPTIONS is never cached')
  if (network.switchboard.isSet && (await network.switchboard.current()).bypass)
    return bypass('the bypass switch is on')
  try {
    const user = await call.user
    if (!user.isKnown && user.fault) throw user.fault as Error
    if (!user.isKnown) return bypass(user.reason, strategy.miss)
    const plan = await lookUp(store, call, { strategy, demands, user })
    // A lookup can take seconds.
    const isSameUser = users.seemsCurrent(user) || (await users.isCurrent(user))
    return isSameUser ? plan : bypass(USER_CHANGED, strategy.miss)
  } catch (error) {
    call.trace.fault(error)
    return { ...bypass(`a fault in the cache: ${String(error)}`, strategy.miss), faulted: true }
  }
}

async function lookUp(
  store: Store,
  call: Planned,
  { strategy, demands, user }: Pick<Access, 'strategy' | 'demands' | 'user'>,
): Promise<Plan> {
  const ticket = store.validity.ticket()
  const key = await keyOf(call.route, call, user, call.bodyDigest)
  const entries = await store.lookup(key)
  const access = { strategy, demands, user, key, ticket, variants: entries.map(({ record }) => record.id) }

  let miss = entries.length ? 'no stored variant fits the request' : 'nothing is stored'
  // RFC 9111 §4: of several that fit, the most recent.
  for (const entry of entries.sort((a, b) => b.record.receivedAt - a.record.receivedAt)) {
    const { record, facts } = entry
    if (!(await fits(call.request, record, facts))) continue
    const now = Date.now()
    const isRedirect = record.type === 'opaqueredirect'
    // Another strategy may have stored what this one must not use.
    const refusal = isIdle(record, call.route ?? {}, now)
      ? 'unused for too long'
      : isRedirect
        ? undefined
        : refusalOf(strategy, facts)
    const body = refusal ? undefined : await entry.body()
    if (!body) {
      miss = `the stored response is unusable: ${refusal ?? 'its body is gone'}`
      break
    }
    const response = assess(strategy, facts, now)
    const decision: Decision =
      isRedirect && !demands.reload
        ? {
            action: 'validate',
            reason: 'a redirect stands in only for an unreachable server',
            fallback: 'offline',
          }
        : decide(strategy, demands, demands.reload ?? response, doubtAbout(record, user))
    return { decision, access, stored: { record, response, body } }
  }
  return { decision: decide(strategy, demands, demands.reload ?? miss), access }
}

import { discard } from '../../../common/discard.js'
import { clock } from '../../../common/platform/clock.js'
import type { Network, NetworkResponse } from '../../network/network.js'
import { outgoing, pastBrowserCache } from '../../network/outgoing.js'
import { isUnreachable, Refusal, seemsRefused } from '../../network/refusal.js'
import { isFalseMatch, type Validator } from '../../policy/validators.js'
import { isEarlierCopy, mustReload } from '../../users/browser-cache.js'
import { mayPrecedeUser } from '../../users/preload.js'
import type { Answer, Exchange } from '../answer.js'
import type { Call, Stage } from '../call.js'
import { chooseValidator } from '../make-plan.js'
import type { Plan } from '../plan.js'
import type { Services } from '../services.js'

/** The last stage. It sends the request, through the worker's network interceptors. */
export function networkStage(services: Services): Stage {
  const { network, store, openRequests } = services
  return async call => {
    const { request, plan, received, signal, hooks } = call
    if (received) return received
    if (!plan) return answerOf(await network.send(request, { signal, interceptor: hooks?.send }))
    store.count('networkCount')
    const answer = await sendRead(network, call, plan)
    if (request.mode === 'navigate') return noteNavigation(services, call, answer)
    if (answer.status === 401) await openRequests.noteAnswer(call)
    return answer
  }
}

/** The page is of the cookies that its own answer leaves, unless something else may have changed them too. */
async function noteNavigation({ openRequests }: Services, call: Call, answer: Answer): Promise<Answer> {
  const exchange = answer.exchange!
  const isAlone = !!call.plan!.access && openRequests.since(call.plan!.access.turn) !== 'an answer'
  const turn = await openRequests.noteAnswer(call)
  const isOwn = isAlone && !isEarlierCopy(call.request, exchange.response, clock.now())
  return { ...answer, exchange: { ...exchange, turn: isOwn ? turn : 0 } }
}

/** Sends a read, and once more if the first response cannot be used. */
async function sendRead(network: Network, call: Call, plan: Plan): Promise<Answer> {
  const { request, url, cacheMode, event, hooks } = call
  const send = (sent: Request) => {
    // Any option makes `fetch` copy the request as the worker's own, which can change the cookies that it gets.
    // So an event's request that must go as it is goes without a signal.
    const signal = event && sent === request ? undefined : call.signal
    return network.send(sent, { signal, event, interceptor: hooks?.send })
  }
  const validator = chooseValidator(call, plan)
  const sent = requestFor(network, call, plan, validator)
  const first = await send(sent).catch(async (error: unknown) => {
    const isRefused =
      isUnreachable(error) && mayHideRefusal(sent, plan) && (await seemsRefused(network, request))
    throw isRefused ? new Refusal(error, false) : error
  })

  const isRedirect = first.type === 'opaqueredirect' && request.redirect !== 'manual'
  if (isRedirect || isFalseMatch(validator, first.response)) {
    const again =
      isRedirect && request.mode === 'no-cors'
        ? request
        : outgoing(request, url.origin === location.origin, cacheMode)
    return send(again).then(answerOf, (error: unknown) => {
      throw isRedirect && isUnreachable(error) ? new Refusal(error, true) : error
    })
  }
  const isConditional = !!validator
  const user = plan.access?.user
  if (!user?.isNamed || request.mode !== 'navigate') return answerOf(first, { isConditional })

  const isEarlier = isEarlierCopy(request, first.response, user.since)
  // Only a navigation from one of the app's own pages may be re-created.
  if (isEarlier && request.referrer.startsWith(`${url.origin}/`)) {
    discard(first.response)
    return answerOf(await send(pastBrowserCache(request)))
  }
  if (isEarlier === true)
    return answerOf(first, { userDoubt: "the browser's cache has it from before this user" })
  if (first.isPreloaded && mayPrecedeUser(call.madeAt, user)) {
    return answerOf(first, { userDoubt: 'the browser may have preloaded it before this user came' })
  }
  return answerOf(first)
}

/** Whether the stored response would be served for a failure that need not be the network's. */
function mayHideRefusal({ url, mode, redirect }: Request, { decision }: Plan): boolean {
  const stopsAtRedirect = redirect === 'manual' && url.startsWith(`${location.origin}/`)
  return decision.action === 'validate' && !!decision.fallback && !stopsAtRedirect && mode !== 'no-cors'
}

function requestFor(network: Network, call: Call, plan: Plan, validator?: Validator): Request {
  const { access, stored } = plan
  const { request, url, route, strategy, cacheMode, hooks } = call
  // A call that no strategy takes is sent as `fetch` would send it.
  if (!strategy) return request
  const isSameOrigin = url.origin === location.origin
  const mayBeStored = request.mode !== 'no-cors' || route?.cacheOpaque
  if (access && mayBeStored && !isSameOrigin) {
    const isIntercepted = network.hasInterceptors || !!hooks
    // The browser would confirm an earlier user's copy by its date.
    const isByDate = !!plan.mayBeOtherUsers && !stored?.response.headers.has('etag')
    if (isByDate || mustReload(request, access.user, stored?.response, isIntercepted))
      return pastBrowserCache(request)
  }
  // A redirect would outdate the stored response. Seeing it tells a failure beyond it from being offline.
  const isDirect = isSameOrigin && !!stored && !stored.record.finalUrl
  const canRepeat = request.method !== 'POST' && request.mode !== 'no-cors' && !request.integrity
  return outgoing(request, isSameOrigin, cacheMode, validator, isDirect && canRepeat)
}

function answerOf(received: NetworkResponse, how?: Partial<Exchange>): Answer {
  const { response, status, statusText, headers, type, finalUrl } = received
  const exchange = { response, isConditional: false, ...how }
  return { status, statusText, headers, type, finalUrl, body: response.body, exchange }
}

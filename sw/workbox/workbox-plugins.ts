import type { WorkboxPlugin } from 'workbox-core'
import { aListOf, anObject, checkValue } from '../../common/options.js'
import type { Answer } from '../pipeline/answer.js'
import { ProbeMiss, type Call, type CallHooks, type NextStage, type Stage } from '../pipeline/call.js'
import { answerFromSubstitute } from '../pipeline/make-answer.js'
import { refusalOf } from '../policy/storable.js'
import type { Strategy } from '../policy/strategy.js'
import type { RoutePlugins } from '../routing/route.js'
import { Callbacks } from './callbacks.js'
import { cacheKey, hooksFor, responseOf } from './hooks.js'

/**
 * Lets a route run existing Workbox plugins.
 * @example { match: '/api/*', strategy: cacheFirst(), plugins: workboxPlugins([new BroadcastUpdatePlugin()]) }
 */
export function workboxPlugins(plugins: WorkboxPlugin[]): RoutePlugins {
  checkValue('workboxPlugins: plugins', plugins, aListOf(anObject))
  // Told by its public method, as minifiers rename classes.
  if (plugins.some(plugin => 'deleteCacheAndMetadata' in plugin)) {
    throw new TypeError(
      "workboxPlugins: ExpirationPlugin cannot work on Freshet's store. Use the route's maxEntries, maxBytes " +
        'and maxIdleSeconds, and cacheFirst({ maxAgeSeconds })',
    )
  }
  const stage: Stage = (call, next) => runWithPlugins(plugins, call, next)
  return { around: stage }
}

async function runWithPlugins(plugins: WorkboxPlugin[], call: Call, next: NextStage): Promise<Answer> {
  const { request } = call
  const work: Promise<unknown>[] = []
  const waitUntil = (promise: Promise<unknown>) => {
    work.push(promise)
    call.waitUntil(promise)
  }
  // A posted call has no event, and plugins expect one.
  const event = call.event ?? Object.assign(new ExtendableEvent('fetch'), { request, waitUntil })
  const callbacks = new Callbacks(plugins, event)
  const decidesOnStatus = plugins.some(plugin => plugin.cacheWillUpdate)

  if (call.isProbe) await checkProbe(call, next, plugins, decidesOnStatus)
  await callbacks.run('handlerWillStart', { request })
  let answer: Answer | undefined
  try {
    const hooked = await withHooks(call, callbacks, decidesOnStatus)
    answer = await next({ ...hooked, waitUntil }).then(
      found => recoverFromMiss(call, callbacks, found),
      (error: Error) => recover(call, callbacks, error),
    )
    answer = await review(call, callbacks, answer)
    return answer
  } finally {
    const completed = complete(call, callbacks, answer, work)
    // The caller has its answer by now, and would never hear of a callback that throws.
    call.waitUntil(completed.catch((error: unknown) => call.trace.fault(error)))
  }
}

/** Ends a dry run in which the cache could answer. */
class ProbeHit extends Error {}

/** Throws, before any callback has run, unless the cache can answer. The page would otherwise have them run twice. */
async function checkProbe(
  call: Call,
  next: NextStage,
  plugins: WorkboxPlugin[],
  decidesOnStatus: boolean,
): Promise<void> {
  // What these would make of the lookup cannot be known without asking them.
  if (plugins.some(plugin => plugin.cacheKeyWillBeUsed ?? plugin.cachedResponseWillBeUsed))
    throw new ProbeMiss()
  const hooked = await withHooks(call, new Callbacks([], new ExtendableEvent('fetch')), decidesOnStatus)
  const plan: CallHooks['plan'] = ({ decision }) =>
    Promise.reject(decision.action === 'serve' ? new ProbeHit() : new ProbeMiss())
  try {
    await next({ ...hooked, hooks: { ...hooked.hooks!, plan } })
  } catch (error) {
    if (!(error instanceof ProbeHit)) throw error
  }
}

/** Runs the callbacks that come after the answer, and after the work behind it. */
async function complete(
  { request }: Call,
  callbacks: Callbacks,
  answer: Answer | undefined,
  work: Promise<unknown>[],
): Promise<void> {
  const response = answer && (answer.passThrough ?? responseOf(request, answer, null))
  await callbacks.didRespond({ request, response })
  let error: Error | undefined
  // The list can grow meanwhile.
  for (const promise of work) {
    try {
      await promise
    } catch (failure) {
      error = failure as Error
    }
  }
  await callbacks.run('handlerDidComplete', { request, response, error })
}

async function withHooks(call: Call, callbacks: Callbacks, decidesOnStatus: boolean): Promise<Call> {
  const { request, strategy } = call
  const route = { ...call.route! }
  const usesStore =
    strategy && strategy.network !== 'only' && (request.method === 'GET' || request.method === 'HEAD')
  const key = usesStore ? await cacheKey(callbacks, request, 'read') : request
  if (key.url !== request.url) route.key = () => key.url
  route.cacheOpaque ||= decidesOnStatus
  return {
    ...call,
    route,
    strategy: strategy && decidesOnStatus ? withAnyStatus(strategy) : strategy,
    hooks: hooksFor(callbacks, request, key, route.name),
  }
}

/**
 * As in Workbox, `cacheWillUpdate` replaces the rule that only successes are stored. The strategy is asked as if
 * the status were 200, so its other rules, such as `no-store`, still hold. `httpCache` keeps HTTP's rules whole.
 */
function withAnyStatus(strategy: Strategy): Strategy {
  if (strategy.name === 'httpCache') return strategy
  return { ...strategy, refuse: response => refusalOf(strategy, { ...response, status: 200 }) }
}

async function recover(call: Call, callbacks: Callbacks, error: Error): Promise<Answer> {
  if (call.signal?.aborted || error instanceof ProbeMiss) throw error
  for (const callback of callbacks.of('handlerDidError')) {
    const response = await callback({ request: call.request, error })
    if (response) return answerFromSubstitute(call, response, 'the call failed; a plugin answered')
  }
  throw error
}

/** Workbox's `CacheOnly` throws where Freshet answers with a 504 of its own, which stands if no plugin answers. */
async function recoverFromMiss(call: Call, callbacks: Callbacks, answer: Answer): Promise<Answer> {
  const { source, freshness, stale, reason } = answer.explanation ?? {}
  const isMiss = answer.status === 504 && source === 'cache' && !freshness && !stale
  if (!isMiss) return answer
  const miss = new Error(reason)
  return recover(call, callbacks, miss).catch((error: unknown) => {
    if (error === miss) return answer
    throw error
  })
}

async function review({ request }: Call, callbacks: Callbacks, answer: Answer): Promise<Answer> {
  const reviewers = callbacks.of('handlerWillRespond')
  if (!reviewers.length) return answer
  let response = answer.passThrough ?? responseOf(request, answer, answer.body)
  for (const callback of reviewers) response = await callback({ request, response })
  const { status, statusText, headers, body } = response
  return {
    ...answer,
    status,
    statusText,
    headers: [...headers],
    body,
    passThrough: answer.passThrough && response,
  }
}

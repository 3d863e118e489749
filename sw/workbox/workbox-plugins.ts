import type { WorkboxPlugin } from 'workbox-core'
import { aListOf, anObject, checkValue } from '../../common/options.js'
import type { Answer, Call, Middleware } from '../pipeline/call.js'
import { answerFromElsewhere } from '../pipeline/fallback.js'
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
  const decidesOnStatus = plugins.some(plugin => plugin.cacheWillUpdate)

  const around: Middleware = async (call, next) => {
    const { request } = call
    const work: Promise<unknown>[] = []
    const waitUntil = (promise: Promise<unknown>) => {
      work.push(promise)
      call.waitUntil(promise)
    }
    // A posted call has no event, and plugins expect one.
    const callbacks = new Callbacks(
      plugins,
      call.event ?? Object.assign(new ExtendableEvent('fetch'), { request, waitUntil }),
    )
    const complete = async (response?: Response) => {
      await callbacks.didRespond({ request, response })
      let error: Error | undefined
      while (work.length) await work.shift()?.catch((failure: Error) => (error = failure))
      await callbacks.run('handlerDidComplete', { request, response, error })
    }

    await callbacks.run('handlerWillStart', { request })
    let answer: Answer | undefined
    try {
      answer = await next({ ...(await withHooks(call, callbacks, decidesOnStatus)), waitUntil }).catch(
        (error: Error) => recover(call, callbacks, error),
      )
      return (answer &&= await review(call, callbacks, answer))
    } finally {
      call.waitUntil(complete(answer && (answer.native ?? responseOf(answer, null))))
    }
  }
  return { around }
}

async function withHooks(call: Call, callbacks: Callbacks, decidesOnStatus: boolean): Promise<Call> {
  const { request, strategy } = call
  const route = { ...call.route! }
  const usesStore =
    strategy && strategy.network !== 'only' && (request.method === 'GET' || request.method === 'HEAD')
  const key = usesStore ? await cacheKey(callbacks, request, 'read') : request
  if (key.url !== request.url) route.key = () => key.url
  route.cacheOpaque ||= decidesOnStatus
  // As in Workbox, `cacheWillUpdate` replaces the rule that only successes are stored. `no-store` still holds.
  const lenient = (strict: Strategy): Strategy =>
    strict.name === 'httpCache'
      ? strict
      : {
          ...strict,
          refuse: ({ directives }) => (!strict.refuse && directives.has('no-store') ? 'no-store' : undefined),
        }
  return {
    ...call,
    route,
    strategy: strategy && decidesOnStatus ? lenient(strategy) : strategy,
    hooks: hooksFor(callbacks, request, key, route.name),
  }
}

async function recover(call: Call, callbacks: Callbacks, error: Error): Promise<Answer> {
  for (const callback of call.signal?.aborted ? [] : callbacks.of('handlerDidError')) {
    const response = await callback({ request: call.request, error })
    if (response) return answerFromElsewhere(call, response, 'the call failed; a plugin answered', true)
  }
  throw error
}

async function review({ request }: Call, callbacks: Callbacks, answer: Answer): Promise<Answer> {
  const reviewers = callbacks.of('handlerWillRespond')
  if (!reviewers.length) return answer
  let response = answer.native ?? responseOf(answer, answer.body)
  for (const callback of reviewers) response = await callback({ request, response })
  const { status, statusText, headers, body } = response
  return { ...answer, status, statusText, headers: [...headers], body, native: answer.native && response }
}

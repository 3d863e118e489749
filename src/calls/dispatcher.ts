import { withoutFragment } from '../../common/http.js'
import type { Interceptor, Next } from '../../common/interceptor.js'
import { checkOptions, checkValue, oneOf, type Rule } from '../../common/options.js'
import { unlessAborted } from '../../common/waiting.js'
import { watchBody } from '../../common/watch-body.js'
import { contextOf, type AttemptNext } from './context.js'
import { Queue, type QueueItem } from './queue.js'
import { holdSlot } from './slot.js'

export interface DispatcherOptions {
  /**
   * How many calls may be on the network at once. 64 by default.
   * @example createDispatcher({ maxCalls: 16 })
   */
  maxCalls?: number
  /**
   * How many of them may go to one host and port. 5 by default.
   * @example createDispatcher({ maxCallsPerHost: Infinity })
   */
  maxCallsPerHost?: number
}

/** A call that waits for a slot, or has one. */
export interface DispatchedCall {
  readonly url: string
  readonly method: string
  readonly priority: RequestPriority
  readonly tags: readonly unknown[]
  cancel(): void
}

export interface Dispatcher {
  /** May be set at any time. Lowering it stops no call that is running. */
  maxCalls: number
  /** May be set at any time. Lowering it stops no call that is running. */
  maxCallsPerHost: number
  /** The calls that wait for a slot, first in line first. */
  queued(): DispatchedCall[]
  /** The calls that have a slot. */
  running(): DispatchedCall[]
  /**
   * Cancels every unfinished call, or those with this tag, whether queued, running, in backoff or in mid-body.
   * @example dispatcher.cancelAll('search')
   */
  cancelAll(tag?: unknown): void
  /**
   * Resolves when no call awaits its response or has a slot, at once if that is so now.
   * @example await dispatcher.idle()
   */
  idle(): Promise<void>
  /** @internal Runs around the client's other interceptors. */
  readonly intercept: Interceptor
}

type OpenCall = Pick<DispatchedCall, 'priority' | 'tags' | 'cancel'>

interface QueuedAttempt extends QueueItem {
  readonly call: DispatchedCall
  /** Has the attempt look again whether it has a slot, or else whether the cache can answer it. */
  wake(): void
}

const aCount: Rule = [
  'a whole number above zero',
  value => value === Infinity || (Number.isInteger(value) && (value as number) > 0),
]

/**
 * Limits how many calls are on the network at once, and queues the rest. Several clients may share one.
 * @example createClient({ workerUrl: '/sw.js', dispatcher: createDispatcher() })
 */
export function createDispatcher(options: DispatcherOptions = {}): Dispatcher {
  checkOptions('createDispatcher', options, { maxCalls: aCount, maxCallsPerHost: aCount })
  const { maxCalls = 64, maxCallsPerHost = 5 } = options
  const queue = new Queue<QueuedAttempt>({ maxCalls, maxCallsPerHost })
  const openCalls = new Set<OpenCall>()
  const abandonedCalls = new FinalizationRegistry<OpenCall>(call => {
    const wasOpen = openCalls.delete(call)
    if (wasOpen) call.cancel()
  })
  const idleWaiters: (() => void)[] = []
  let awaitingResponse = 0

  function resolveIfIdle() {
    if (awaitingResponse > 0 || queue.running.size > 0) return
    for (const resolve of idleWaiters.splice(0)) resolve()
  }

  function wakeAttemptsFor(url: string) {
    for (const attempt of queue.waiting) {
      if (attempt.call.url === url) attempt.wake()
    }
  }

  function setLimit(name: keyof DispatcherOptions, value: number) {
    checkValue(`dispatcher.${name}`, value, aCount)
    queue.limits[name] = value
    queue.fillSlots()
  }

  async function dispatch(owner: OpenCall, request: Request, next: AttemptNext): Promise<Response> {
    const { method, signal } = request
    const url = withoutFragment(request.url)
    signal.throwIfAborted()
    const attempt: QueuedAttempt = {
      call: { ...owner, url, method },
      host: new URL(url).host,
      priority: owner.priority,
      start: () => attempt.wake(),
      wake() {},
    }
    const leaveQueue = () => {
      signal.removeEventListener('abort', leaveQueue)
      const hadSlot = queue.running.has(attempt)
      queue.remove(attempt)
      // What this call fetched may now answer others.
      if (hadSlot) wakeAttemptsFor(url)
      resolveIfIdle()
    }
    signal.addEventListener('abort', leaveQueue)
    // The place in line is taken first, as probes may come back in any order.
    queue.add(attempt)
    try {
      while (!queue.running.has(attempt)) {
        const woken = new Promise<void>(resolve => {
          attempt.wake = resolve
        })
        const hit = await next.probe(request)
        if (hit) {
          leaveQueue()
          return hit
        }
        await unlessAborted(woken, signal)
      }
      return holdSlot(await next(request), signal, leaveQueue)
    } catch (error) {
      leaveQueue()
      throw error
    }
  }

  function trackCall(request: Request, next: Next): { call: OpenCall; end(): void } {
    const { controller, aroundAttempt } = contextOf(next)!
    const { priority = 'auto', tags = [] } = next.options!
    checkValue('client.fetch: priority', priority, oneOf('high', 'auto', 'low'))
    checkValue('client.fetch: tags', tags, ['an array', Array.isArray])
    const call = { priority, tags: [...tags], cancel: () => controller.abort() }
    const { signal } = request
    const end = () => {
      signal.removeEventListener('abort', end)
      openCalls.delete(call)
    }
    aroundAttempt.dispatcher = (request, next) => dispatch(call, request, next as AttemptNext)
    openCalls.add(call)
    signal.addEventListener('abort', end)
    return { call, end }
  }

  return {
    get maxCalls() {
      return queue.limits.maxCalls
    },
    set maxCalls(value) {
      setLimit('maxCalls', value)
    },
    get maxCallsPerHost() {
      return queue.limits.maxCallsPerHost
    },
    set maxCallsPerHost(value) {
      setLimit('maxCallsPerHost', value)
    },
    queued: () => queue.waiting.map(({ call }) => call),
    running: () => Array.from(queue.running, ({ call }) => call),
    cancelAll(tag) {
      for (const call of [...openCalls]) {
        if (tag === undefined || call.tags.includes(tag)) call.cancel()
      }
    },
    idle: () =>
      new Promise(resolve => {
        idleWaiters.push(resolve)
        resolveIfIdle()
      }),
    async intercept(request, next) {
      const { signal } = request
      const { call, end } = trackCall(request, next)
      awaitingResponse++
      try {
        const response = await unlessAborted(next(request), signal)
        // Only the body holds its watcher, so the two are garbage-collected together.
        const watcher = { end }
        abandonedCalls.register(watcher, call)
        return watchBody(response, signal, watcher)
      } catch (error) {
        end()
        throw error
      } finally {
        awaitingResponse--
        resolveIfIdle()
      }
    },
  }
}

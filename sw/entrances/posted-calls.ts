import { NetworkError } from '../../common/errors.js'
import type { Bytes, PostedCall, WorkerApi } from '../../common/protocol.js'
import { ignore } from '../../common/waiting.js'
import { Trace } from '../events/trace.js'
import type { Pipeline } from '../pipeline/pipeline.js'
import { forceTtl } from '../strategies/force-ttl.js'

interface OpenCall {
  controller: AbortController
  reader?: ReadableStreamDefaultReader<Bytes>
  close(): void
}

type CallsApi = Pick<WorkerApi, 'call' | 'read' | 'cancel' | 'beginWrite' | 'endWrite'>

const keyOf = (id: string, attempt: number) => `${id}/${attempt}`

/** The entrance for one page's `client.fetch`. `track` is given whatever the worker should stay alive for. */
export function postedCalls(
  pipeline: Pipeline,
  clientId: string,
  track: (work: Promise<unknown>) => void,
): CallsApi & { cancelAll(): void } {
  const { services, router, writer } = pipeline
  const open = new Map<string, OpenCall>()
  const writes = new Map<string, Trace>()

  function receive({ id, attempt, url, cache, init }: PostedCall) {
    const routed = router.find(new Request(url, cache === 'only-if-cached' ? init : { ...init, cache }))
    return {
      routed,
      key: keyOf(id, attempt),
      trace: new Trace(services.emitter, { callId: id, attempt, entrance: 'client' }, routed),
    }
  }

  function cancel(call: OpenCall | undefined) {
    call?.reader?.cancel().catch(ignore)
    call?.controller.abort()
    call?.close()
  }

  return {
    async call(posted) {
      const { routed, key, trace } = receive(posted)
      const { cache, madeAt, probe, forceTtlSeconds: ttlSeconds } = posted
      const controller = new AbortController()
      const { signal } = controller
      const call: OpenCall = { controller, close: ignore }
      track(new Promise<void>(resolve => (call.close = () => (open.delete(key), resolve()))))
      open.set(key, call)
      try {
        const strategy =
          ttlSeconds === undefined
            ? routed.route?.strategy
            : forceTtl({ ttlSeconds, shouldCache: routed.route?.strategy?.shouldCache })
        const answer = await pipeline.answer({
          ...routed,
          trace,
          cache,
          strategy,
          madeAt,
          user: pipeline.identify(trace, madeAt),
          probe,
          signal,
          waitUntil: track,
        })
        if (!answer) return
        const { status, statusText, headers, type, finalUrl, body } = answer
        const isStream = body instanceof ReadableStream
        if (isStream) call.reader = body.getReader()
        if (signal.aborted) cancel(call)
        return { status, statusText, headers, type, finalUrl, body: isStream ? 'stream' : body }
      } catch (error) {
        if (error instanceof NetworkError) return { networkError: error.message }
        throw error
      } finally {
        if (!call.reader) call.close()
      }
    },

    async read(id, attempt) {
      const call = open.get(keyOf(id, attempt))
      if (!call?.reader) throw new Error('The call was cancelled')
      let chunk: Bytes | undefined
      try {
        // An interceptor's stream may yield empty chunks, which a byte stream in the page would refuse.
        do chunk = (await call.reader.read()).value
        while (chunk?.length === 0)
        // Cancelling ends a pending read as if the body were complete.
        if (!open.has(keyOf(id, attempt))) throw new Error('The call was cancelled')
        return chunk
      } finally {
        if (!chunk) call.close()
      }
    },

    cancel: (id, attempt) => cancel(open.get(keyOf(id, attempt))),
    cancelAll: () => open.forEach(cancel),

    async beginWrite(posted, canPost) {
      const { routed, key, trace } = receive(posted)
      if (canPost && routed.route?.writes === 'proxy') return 'worker'
      trace.start()
      try {
        await services.network.switchboard.apply()
      } catch (error) {
        trace.fail(error, false)
        return 'offline'
      }
      writes.set(key, trace)
      await writer.begin(key, routed, clientId)
      return 'page'
    },

    async endWrite(posted, outcome) {
      const { routed, key, trace: untracked } = receive(posted)
      const trace = writes.get(key) ?? untracked
      writes.delete(key)
      if ('error' in outcome) trace.fail(outcome.error, outcome.aborted)
      else
        trace.end({
          status: outcome.status,
          headers: outcome.headers,
          source: 'network',
          stale: false,
          shared: false,
          reason: 'a write',
        })
      await writer.end(key, routed, outcome)
    },
  }
}

import { chain, type Interceptor } from '../../common/interceptor.js'
import { rebuild } from '../../common/rebuild.js'
import { unlessAborted } from '../../common/waiting.js'
import type { CallInit } from '../client.js'
import type { Attempt, Transport } from '../transport/transport.js'
import { NEEDS, type CallContext } from './context.js'

/** Throws for an option that would silently do nothing. */
export function checkNeeds(options: CallInit, context?: CallContext): void {
  for (const [name, part] of Object.entries(NEEDS)) {
    if (options[name as keyof CallInit] !== undefined && !context?.[part])
      throw new TypeError(`client.fetch: ${name} needs ${part}() among the interceptors`)
  }
}

/** Runs one call through its interceptors. Each request that comes out of them is an attempt. */
export function intercept(
  transport: Transport,
  interceptors: Interceptor[],
  call: Attempt,
  options: CallInit,
): Promise<Response> {
  const context: CallContext = { controller: new AbortController(), aroundAttempt: {}, attempts: 0 }
  const signal = AbortSignal.any([call.request.signal, context.controller.signal])
  const send = async (request: Request) => {
    checkNeeds(options, context)
    const attempt = ++context.attempts
    const describe = (request: Request) => ({
      ...call,
      attempt,
      request,
      signal: request.signal,
      upload: context.upload,
    })
    return chain(Object.values(context.aroundAttempt), request => transport.send(describe(request)), {
      probe: (request: Request) => transport.probe(describe(request)),
      // An interceptor that builds a request from scratch leaves the call's signal behind.
    })(rebuild(request, { signal: AbortSignal.any([signal, request.signal]) }))
  }
  signal.throwIfAborted()
  return unlessAborted(
    chain(interceptors, send, { options, context })(rebuild(call.request, { signal }, options.body)),
    signal,
  )
}

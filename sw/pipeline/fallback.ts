import { NetworkError } from '../../common/errors.js'
import { answerWith } from './answers.js'
import type { Answer, Call } from './call.js'
import type { Services } from './plan.js'

/** A response that came from neither the runtime store nor the call's own request. */
export function answerFromElsewhere(call: Call, response: Response, reason: string, stale: boolean): Answer {
  const { status, statusText, headers, body } = response
  const head = { status, statusText, headers: [...headers], type: 'basic' as const }
  return {
    ...answerWith(call, head, body, { source: 'cache', reason, stale }),
    native: status ? undefined : response,
  }
}

/** The route's fallback for a read that the network failed. Any other error is thrown again. */
export async function fallBack({ precached }: Services, call: Call, error: unknown): Promise<Answer> {
  const { request, url, route } = call
  const fallback = route?.fallback
  if (!fallback || !(error instanceof NetworkError)) throw error
  try {
    const response = await (typeof fallback === 'function'
      ? fallback({ request, url })
      : precached?.(new URL(fallback, location.href).href))
    if (!(response instanceof Response))
      throw new Error(`The fallback of ${route.name} is not precached, or is no Response`)
    return answerFromElsewhere(call, response, "the network failed; the route's fallback", true)
  } catch (fault) {
    call.trace.fault(fault)
    throw error
  }
}

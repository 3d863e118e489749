import { NetworkError } from '../../../common/errors.js'
import { isWrite } from '../../../common/http.js'
import type { Route } from '../../routing/route.js'
import type { Call, Stage } from '../call.js'
import { answerFromSubstitute } from '../make-answer.js'
import type { Services } from '../services.js'

/** Answers with the route's `fallback` when the network fails a read, and nothing stored could be used. */
export function fallbackStage({ precache }: Services): Stage {
  async function responseOf({ name, fallback }: Route, { request, url }: Call): Promise<Response> {
    const found =
      typeof fallback === 'function'
        ? await fallback({ request, url })
        : await precache?.find(new URL(fallback!, location.href).href)
    if (found instanceof Response) return found
    throw new Error(`The fallback of ${name} is not precached, or is no Response`)
  }

  async function fallBack(call: Call, route: Route, error: unknown) {
    if (!(error instanceof NetworkError)) throw error
    try {
      return answerFromSubstitute(
        call,
        await responseOf(route, call),
        "the network failed; the route's fallback",
      )
    } catch (fault) {
      call.trace.fault(fault)
      throw error
    }
  }

  return (call, next) => {
    const { route, request } = call
    if (!route?.fallback || isWrite(request.method)) return next(call)
    return next(call).catch((error: unknown) => fallBack(call, route, error))
  }
}

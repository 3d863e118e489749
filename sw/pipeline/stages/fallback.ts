import { isWrite } from '../../../common/http.js'
import { sleep } from '../../../common/waiting.js'
import { isUnreachable } from '../../network/refusal.js'
import type { Route } from '../../routing/route.js'
import type { Answer } from '../answer.js'
import type { Call, NextStage, Stage } from '../call.js'
import { answerFromSubstitute } from '../make-answer.js'
import { storeUnread } from '../refresh.js'
import type { Services } from '../services.js'

/** Answers with the route's `fallback` when the network fails a read, or is too slow and nothing is stored. */
export function fallbackStage({ precache }: Services): Stage {
  async function answerOrFallBack(call: Call, next: NextStage, route: Route): Promise<Answer> {
    const { fallbackAfterMs } = route
    let onNothingStored: Call['onNothingStored']
    const tooLate = new Promise<void>(resolve => {
      if (fallbackAfterMs !== undefined) onNothingStored = () => resolve(sleep(fallbackAfterMs))
    })
    const answering = next({ ...call, onNothingStored })
    let cause = `no answer within ${fallbackAfterMs} ms`
    try {
      const answer = await Promise.race([answering, tooLate])
      if (answer) return answer
    } catch (error) {
      if (!isUnreachable(error)) throw error
      cause = 'the network failed'
    }
    try {
      const answer = answerFromSubstitute(
        call,
        await responseOf(route, call),
        `${cause}; the route's fallback`,
      )
      call.waitUntil(storeUnread(call, answering))
      return answer
    } catch (fault) {
      call.trace.fault(fault)
      return answering
    }
  }

  async function responseOf({ name, fallback }: Route, { request, url }: Call): Promise<Response> {
    const found =
      typeof fallback === 'function'
        ? await fallback({ request, url })
        : await precache.find?.(new URL(fallback!, location.href).href)
    if (found instanceof Response) return found
    throw new Error(`The fallback of ${name} is not precached, or is no Response`)
  }

  return (call, next) => {
    const { route, request, isWatched } = call
    return route?.fallback && !isWrite(request.method) && !isWatched
      ? answerOrFallBack(call, next, route)
      : next(call)
  }
}

import type { ResponseHead } from '../../common/protocol.js'
import type { Answer, Explanation } from '../pipeline/answer.js'
import type { Call } from '../pipeline/call.js'
import { answerUntouched, answerWith, headOf, partFor } from '../pipeline/make-answer.js'

/** A precached file, or the part of it that the request asks for. Safari plays no media that ignores `Range`. */
export async function answerWithFile(call: Call, file: Response, reason = 'precached'): Promise<Answer> {
  const { request, event, trace } = call
  trace.start()
  trace.report('cacheHit', reason)
  const explanation: Explanation = { source: 'cache', reason, isHit: true }
  const isWhole = !request.headers.has('range')
  // The browser reads a response from Cache Storage without the worker. The file has its `Cache-Status` already.
  if (event && isWhole) {
    return {
      ...answerUntouched(file),
      passThroughBytes: Number(file.headers.get('content-length')),
      explanation,
    }
  }
  const head = headOfFile(file)
  if (isWhole) return answerWith(call, head, file.body, explanation)
  const part = partFor(request, head, file.headers, await file.blob())
  return answerWith(call, part.head, part.body, explanation)
}

/** Sends a navigation on, with its query unless the target has one. */
export function answerWithRedirect(target: string, from: URL): Answer {
  const url = new URL(target)
  url.search ||= from.search
  return answerUntouched(Response.redirect(url))
}

/** Without the stored `Cache-Status`, for an answer that gets one of its own. */
export function headOfFile(file: Response): ResponseHead {
  const head = headOf(file)
  return { ...head, headers: head.headers.filter(([name]) => name !== 'cache-status') }
}

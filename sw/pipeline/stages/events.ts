import { countBytes, streamOnDemand } from '../../../common/chunks.js'
import type { Bytes } from '../../../common/protocol.js'
import type { Trace } from '../../events/trace.js'
import { lengthOf } from '../../store/body.js'
import type { Answer, Explanation } from '../answer.js'
import { ProbeMiss, type Stage } from '../call.js'
import { fullReason } from '../cache-status.js'
import { isUnroutedEvent } from './route.js'

/** Sends `callEnd` when the answer's body has ended, or `callFailed`. Later stages send the events between. */
export const eventsStage: Stage = async (call, next) => {
  const { trace } = call
  try {
    const answer = await next(call)
    const { explanation } = answer
    return explanation && trace.isWatched ? reportEnd(trace, answer, explanation) : answer
  } catch (error) {
    const isReported = !(error instanceof ProbeMiss) && !isUnroutedEvent(call)
    if (isReported) trace.fail(error, !!call.signal?.aborted)
    throw error
  }
}

function reportEnd(trace: Trace, answer: Answer, explanation: Explanation): Answer {
  const { status, headers, body } = answer
  const { source, stale = false, shared = false, storing } = explanation
  const end = (bytes: number | undefined) => {
    const reason = fullReason(explanation)
    trace.end({ status, headers, source, stale, shared, bytes, notStored: storing?.notStored, reason })
  }
  if (answer.passThrough) end(answer.passThroughBytes)
  else if (body instanceof ReadableStream) return { ...answer, body: watch(body, trace, end) }
  else end(body ? lengthOf(body) : 0)
  return answer
}

/** The same stream, which calls `end` with its size, or reports that it failed or was cancelled. */
function watch(
  body: ReadableStream<Bytes>,
  trace: Trace,
  end: (bytes: number) => void,
): ReadableStream<Bytes> {
  const reader = body.getReader()
  const count = countBytes((bytes, hasEnded) => {
    if (hasEnded) end(bytes)
  })
  async function read() {
    try {
      const { value } = await reader.read()
      return value
    } catch (error) {
      trace.fail(error, false)
      throw error
    }
  }
  function cancel(reason: unknown) {
    trace.fail(reason, true)
    return reader.cancel(reason)
  }
  return streamOnDemand(() => count(read), cancel)
}

import { streamOnDemand } from '../../common/chunks.js'
import { discardBody } from '../../common/discard.js'
import { NetworkError } from '../../common/errors.js'
import { namesEventStream } from '../../common/http.js'
import type { Bytes } from '../../common/protocol.js'
import type { Answer } from '../pipeline/answer.js'
import type { Call } from '../pipeline/call.js'
import type { StageAheadOfRoutes } from '../pipeline/services.js'
import { openTakeOverChannel } from './take-over.js'

/**
 * A worker is not replaced while it streams a body. So this stage cuts off those that may never end, when the next
 * worker is ready to take over: a subscription to events at once, and any other of unknown length after a wait.
 */
export function endlessBodiesStage(): StageAheadOfRoutes {
  const listeners = new Set<(hasWaited: boolean) => void>()
  let channel: BroadcastChannel | undefined

  function watch({ request, event }: Call, answer: Answer, body: ReadableStream<Bytes>): Answer {
    const headerOf = (wanted: string) => answer.headers.find(([name]) => name === wanted)?.[1] ?? null
    const isSubscription = request.method === 'GET' && namesEventStream(headerOf('content-type'))
    // Other posted calls are bounded by their lease.
    const mayBeEndless = !!event && !answer.passThrough && !headerOf('content-length')
    if (!isSubscription && !mayBeEndless) return answer
    // After a plain end an `EventSource` connects again. Any other reader must learn that it has not had all.
    const endsPlainly = !!event && isSubscription && namesEventStream(request.headers.get('accept'))
    return { ...answer, passThrough: undefined, body: untilTakeOver(body, isSubscription, endsPlainly) }
  }

  function untilTakeOver(body: ReadableStream<Bytes>, isCutAtOnce: boolean, endsPlainly: boolean) {
    const reader = body.getReader()
    let isCut = false
    function onTakeOver(hasWaited: boolean) {
      if (!isCutAtOnce && !hasWaited) return
      isCut = true
      discardBody(reader)
    }
    async function read() {
      const { value } = await reader.read()
      if (isCut && !endsPlainly) throw new NetworkError('The service worker was replaced')
      return value
    }
    const forget = () => listeners.delete(onTakeOver)
    listeners.add(onTakeOver)
    void reader.closed.then(forget, forget)
    channel ??= openTakeOverChannel()
    channel.onmessage = ({ data }: MessageEvent<boolean>) => listeners.forEach(listener => listener(data))
    return streamOnDemand(read, reason => reader.cancel(reason))
  }

  return {
    wants: () => false,
    wantedUrls: () => [],
    async stage(call, next) {
      const answer = await next(call)
      const isFromNetwork = answer.explanation?.source !== 'cache'
      return isFromNetwork && answer.body instanceof ReadableStream
        ? watch(call, answer, answer.body)
        : answer
    },
  }
}

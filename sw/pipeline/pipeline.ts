import { isWrite } from '../../common/http.js'
import type { Bytes } from '../../common/protocol.js'
import type { Trace } from '../events/trace.js'
import type { Router } from '../routing/router.js'
import { lengthOf } from '../store/body.js'
import { digest } from '../store/digest.js'
import { USER_CHANGED, type User } from '../users/user.js'
import { withVerdict } from './answers.js'
import type { Answer, Call, Middleware } from './call.js'
import { answerFromElsewhere, fallBack } from './fallback.js'
import type { Services } from './plan.js'
import { Reader } from './reader.js'
import { Writer } from './writer.js'

const MAX_QUERY_BYTES = 2 ** 20

/** What both entrances hand their calls to. It sorts reads from writes, and reports how each call ends. */
export class Pipeline {
  readonly services: Services
  readonly router: Router
  readonly writer: Writer
  readonly #reader: Reader

  constructor(services: Services, router: Router) {
    this.services = services
    this.router = router
    this.#reader = new Reader(services)
    this.writer = new Writer(services, router, this.#reader)
  }

  /** The user of a call that is about to begin, who alone is to hear its events. */
  async identify(trace: Trace, madeAt: number): Promise<User> {
    const user = await this.services.users.identify(madeAt)
    if (user.isKnown) trace.belongToCurrentUser()
    else if (user.reason === USER_CHANGED) trace.mute()
    return user
  }

  /** `undefined` answers a probe that would need the network. */
  async answer(call: Call): Promise<Answer | undefined> {
    const { trace } = call
    trace.strategy = call.strategy?.name
    try {
      const around = call.route?.plugins?.around as Middleware | undefined
      const answer = await (around ? around(call, this.#run) : this.#run(call))
      return answer && trace.isWatched ? watched(call, answer) : answer
    } catch (error) {
      trace.fail(error, !!call.signal?.aborted)
      throw error
    }
  }

  readonly #run = async (call: Call): Promise<Answer | undefined> => {
    const { request, url, event, trace } = call
    if (isWrite(request.method)) return this.#write(call)
    // Fetch events for precached files never get this far.
    const precached = !event && request.method === 'GET' && (await this.services.precached?.(url.href))
    if (!precached)
      return this.#reader.read(call).catch((error: unknown) => fallBack(this.services, call, error))
    trace.start()
    trace.emit('cacheHit', 'precached')
    return answerFromElsewhere(call, precached, 'precached', false)
  }

  async #write(call: Call): Promise<Answer | undefined> {
    const { request, url, route } = call
    if (request.method !== 'POST' || !route?.isQuery) return this.writer.proxy(call)
    const body = await request.clone().blob()
    if (body.size > MAX_QUERY_BYTES)
      return this.writer.proxy(call, `a body of more than ${MAX_QUERY_BYTES} bytes counts as a write`)
    let isQuery = false
    try {
      isQuery = route.isQuery({ request, url, body: await body.text() }) === true
    } catch (error) {
      call.trace.fault(error)
    }
    if (!isQuery) return this.writer.proxy(call)
    const bodyDigest = await digest(new Blob([`${request.headers.get('content-type')}\n`, body]))
    return this.#reader.read({ ...call, bodyDigest })
  }
}

/** Ends the call's events when its body has ended. */
function watched({ trace }: Call, answer: Answer): Answer {
  const { status, headers, source, stale, shared, body, native } = answer
  const end = (bytes?: number) => {
    const notStored = answer.verdict?.notStored
    trace.end({
      status,
      headers,
      source,
      stale,
      shared,
      bytes,
      notStored,
      reason: withVerdict(answer.reason, notStored),
    })
  }
  if (native || !(body instanceof ReadableStream)) {
    end(native ? undefined : body ? lengthOf(body as Bytes | Blob) : 0)
    return answer
  }
  const reader = body.getReader()
  let bytes = 0
  const counted = new ReadableStream<Bytes>(
    {
      async pull(controller) {
        const { value } = await reader.read().catch((error: unknown) => {
          trace.fail(error, false)
          throw error
        })
        if (value) {
          bytes += value.length
          return controller.enqueue(value)
        }
        end(bytes)
        controller.close()
      },
      cancel(reason) {
        trace.fail(reason, true)
        return reader.cancel(reason)
      },
    },
    { highWaterMark: 0 },
  )
  return { ...answer, body: counted }
}

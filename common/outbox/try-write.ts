import { HttpError, TimeoutError } from '../errors.js'
import { checkValue, oneOf } from '../options.js'
import { clock } from '../platform/clock.js'
import type { EndedWrite } from '../protocol.js'
import { unlessAborted } from '../waiting.js'
import type { DeliverySettings } from './options.js'
import { readReply, responseOf } from './reply.js'
import type { Outcome } from './schedule.js'
import { hasKey, listingOf, type Reply, type StoredBody, type StoredWrite } from './stored-write.js'
import { judgeReply, type Judgement } from './verdict.js'

/** How a page, or the worker, takes writes to the server, and tells the cache of them. */
export interface Carrier {
  /**
   * It throws `HeldBack` if the request must not leave after all.
   * @param onSend Is given the request that comes out of a page's interceptors.
   */
  fetch(write: StoredWrite, init: RequestInit, onSend: (request: Request) => void): Promise<Response>
  /** It does not reject. */
  invalidate(writes: EndedWrite[]): Promise<unknown>
}

export interface Tried extends Outcome {
  /** The request as it left, which may hold a token. */
  sent?: Request
}

/** At the last moment, the request turned out to have another user's credentials. */
export class HeldBack extends Error {}

const SLOWEST_BYTES_PER_MS = 10
const MAX_TIMER_MS = 2 ** 31 - 1

/** Sends a write once. It rejects only with `HeldBack`. */
export async function tryWrite(
  write: StoredWrite,
  body: StoredBody | undefined,
  controller: AbortController,
  carrier: Carrier,
  { timeoutMs, judge }: DeliverySettings,
): Promise<Tried> {
  const { signal } = controller
  const limitMs = Math.min(Math.round(timeoutMs + write.bodyBytes / SLOWEST_BYTES_PER_MS), MAX_TIMER_MS)
  const timer = clock.setTimeout(
    () => controller.abort(new TimeoutError('call', limitMs, write.url)),
    limitMs,
  )
  const wasOnline = navigator.onLine
  let sent: Request | undefined
  const onSend = (request: Request) => {
    sent = request
  }
  try {
    const init = { ...write.init, method: write.method, body, redirect: 'follow', signal } as const
    const response = await carrier.fetch(write, init, onSend).catch(responseInError)
    const reply = await readReply(response)
    const ownJudgement = judge && (await unlessAborted(askJudge(judge, write, reply), signal))
    return { ...(ownJudgement ?? judgeReply(write, reply)), reply, sent }
  } catch (error) {
    if (error instanceof HeldBack) throw error
    const reason = describeFailure(write, signal.aborted ? signal.reason : error)
    return { verdict: 'retry', reason, mayHaveArrived: wasOnline || navigator.onLine, sent }
  } finally {
    clock.clear(timer)
  }
}

/** An interceptor may have used `ensureOk`. */
function responseInError(error: unknown): Response {
  if (error instanceof HttpError) return error.response
  throw error
}

async function askJudge(
  judge: NonNullable<DeliverySettings['judge']>,
  write: StoredWrite,
  reply: Reply,
): Promise<Judgement | undefined> {
  const answered = `the server answered ${reply.status}`
  try {
    const verdict = await judge(responseOf(reply, write.url), listingOf(write))
    if (verdict === undefined) return
    checkValue('its result', verdict, oneOf('delivered', 'retry', 'signIn', 'failed'))
    return { verdict, reason: `${answered}, which the app judged as "${verdict}"` }
  } catch (error) {
    const reason = `${answered}, and the app's judge failed: ${messageOf(error)}`
    // A judge that expects JSON must not turn a gateway's error page into a refusal.
    const usual = judgeReply(write, reply)
    if (usual.verdict !== 'delivered') return usual
    return { verdict: reply.body ? 'failed' : 'retry', reason }
  }
}

function describeFailure(write: StoredWrite, error: unknown): string {
  const reason = `no answer came: ${messageOf(error)}`
  const isCrossOrigin = new URL(write.url).origin !== location.origin
  if (!isCrossOrigin || !hasKey(write) || !(error instanceof TypeError)) return reason
  return `${reason}. If the network works, see that the server's CORS headers allow Idempotency-Key`
}

const messageOf = (error: unknown) => (error instanceof Error ? error.message : String(error))

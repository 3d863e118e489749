import type { Source } from '../../common/events.js'
import type { Interceptor } from '../../common/interceptor.js'
import type { Bytes, ResponseHead } from '../../common/protocol.js'
import type { Trace } from '../events/trace.js'
import type { Strategy } from '../policy/strategy.js'
import type { Routed } from '../routing/router.js'
import type { Body } from '../store/body.js'
import type { EntryRecord } from '../store/record.js'
import type { User } from '../users/user.js'
import type { Plan } from './plan.js'

/** One request on its way through the pipeline, from either entrance. */
export interface Call extends Routed {
  trace: Trace
  cache: RequestCache
  /** The route's, unless the call brings its own. */
  strategy: Strategy | undefined
  madeAt: number
  /** As of the call's start. Only a call that may use the cache waits for it. */
  user: Promise<User>
  /** Keeps the worker alive for work that goes on behind the answer. */
  waitUntil: (work: Promise<unknown>) => void
  /** Only posted calls have one: a fetch event's signal never fires. */
  signal?: AbortSignal
  /** Only fetch events have one. */
  event?: FetchEvent
  /** Answer only if that takes no network request. */
  probe?: boolean
  /** Of a POST that is a query. */
  bodyDigest?: string
  hooks?: CallHooks
}

/** Runs around all that the pipeline does for a call. */
export type Middleware = (
  call: Call,
  next: (call: Call) => Promise<Answer | undefined>,
) => Promise<Answer | undefined>

/** Stores a complete response, and resolves with why it did not. */
export type Put = (record: EntryRecord, body: Body) => Promise<string | undefined>

/** The points inside a call at which a middleware can step in. */
export interface CallHooks {
  plan(plan: Plan): Promise<Plan>
  send: Interceptor
  save(record: EntryRecord, body: Body, put: Put): Promise<string | undefined>
}

export type AnswerBody = Blob | Bytes | ReadableStream<Bytes> | null

/** Why a response from the network was not stored. It is final only once the body has ended. */
export interface Verdict {
  notStored?: string
}

export interface Answer extends ResponseHead {
  body: AnswerBody
  /** A response that cannot be rebuilt, such as an opaque one. A fetch event gets it as it is. */
  native?: Response
  source: Source
  stale: boolean
  shared: boolean
  reason: string
  verdict?: Verdict
  /** On a navigation's redirect, which hides its target: stores the target once it is known. */
  learnRedirect?: (location: string) => Promise<unknown>
}

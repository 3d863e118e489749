import { isA } from '../../common/realms.js'
import type { Client } from '../client.js'
import { copyInit, type CallInit } from './call-init.js'

/** A request that is ready to be sent, once. */
export interface Call {
  readonly tags: readonly unknown[]
  readonly executed: boolean
  /** Whether `cancel` has been called. */
  readonly cancelled: boolean
  /** Sends the call. A second use rejects. */
  execute(): Promise<Response>
  /** Fails the call, or its body, with an `AbortError`. A call cancelled before `execute` is never sent. */
  cancel(): void
  /** The same call, neither executed nor cancelled. It throws if the body is a stream. */
  clone(): Call
}

/**
 * Prepares a call, from `client.fetch`'s own arguments, without sending it.
 * @example
 * const call = createCall(client, '/api/search?q=tea', { tags: ['search'] })
 * button.onclick = () => call.cancel()
 * const response = await call.execute()
 */
export function createCall(
  client: Pick<Client, 'fetch'>,
  input: RequestInfo | URL,
  init: CallInit = {},
): Call {
  const options = copyInit(init)
  const isStream = isA(options.body, ReadableStream)
  const request = isA(input, Request) ? input : undefined
  const controller = new AbortController()
  let executed = false
  return {
    tags: options.tags ?? [],
    get executed() {
      return executed
    },
    get cancelled() {
      return controller.signal.aborted
    },
    async execute() {
      if (executed) throw new Error('This call has been executed already. Use clone() to send it again')
      executed = true
      const callerSignal = options.signal === undefined ? request?.signal : options.signal
      const signal = callerSignal ? AbortSignal.any([callerSignal, controller.signal]) : controller.signal
      preventGarbageCollection(signal)
      if (!request) return client.fetch(input, { ...options, signal })
      // Any option makes a `Request` forget its referrer.
      const { referrer, referrerPolicy } = request
      return client.fetch(request.clone(), { referrer, referrerPolicy, ...options, signal })
    },
    cancel: () => controller.abort(),
    clone() {
      if (isStream) throw new TypeError('A call whose body is a stream cannot be cloned')
      return createCall(client, input, options)
    },
  }
}

/** Without a listener, WebKit may collect a signal from `AbortSignal.any` while the body is still being read. */
function preventGarbageCollection(signal: AbortSignal): void {
  signal.addEventListener('abort', () => {})
}

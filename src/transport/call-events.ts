import { isWrite, withoutFragment } from '../../common/http.js'
import { clock } from '../../common/platform/clock.js'
import type { PostedCall } from '../../common/protocol.js'
import { redact } from '../../common/redact.js'
import type { Subscriptions } from '../subscriptions.js'

/** Sends a call that no worker will report on, and dispatches its events to this page's listeners. */
export function withCallEvents(
  subscriptions: Subscriptions,
  { id: callId, attempt, url, init }: PostedCall,
  reason: string,
  send: () => Promise<Response>,
): Promise<Response> {
  const startedAt = clock.uptime()
  const { method } = init
  const commonFields = () => ({
    callId,
    attempt,
    url: withoutFragment(url),
    method,
    time: clock.now(),
    reason,
  })

  function reportEnd({ status, headers }: Response) {
    subscriptions.dispatch({
      type: 'callEnd',
      ...commonFields(),
      status,
      source: 'network',
      stale: false,
      shared: false,
      responseHeaders: redact(headers),
      durationMs: clock.uptime() - startedAt,
    })
  }

  function reportFailure(error: unknown) {
    subscriptions.dispatch({
      type: 'callFailed',
      ...commonFields(),
      reason: String(error),
      aborted: !(error instanceof TypeError),
      durationMs: clock.uptime() - startedAt,
    })
  }

  const requestHeaders = redact(new Headers(init.headers))
  subscriptions.dispatch({ type: 'callStart', ...commonFields(), entrance: 'client', requestHeaders })
  if (!isWrite(method)) subscriptions.dispatch({ type: 'cacheMiss', ...commonFields() })
  const response = send()
  response.then(reportEnd, reportFailure)
  return response
}

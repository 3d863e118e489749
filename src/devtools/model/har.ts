import type { Call } from './call.js'
import { redactHeader, redactUrls } from './secrets.js'

const toHeaders = (headers: [string, string][] = []) =>
  headers.map(([name, value]) => ({ name, value: redactHeader(name, value) }))

function toEntry(call: Call) {
  const { start, end, failure, durationMs = 0 } = call
  const url = redactUrls(call.url)
  const headers = toHeaders(end?.responseHeaders)
  const header = (wanted: string) => headers.find(({ name }) => name === wanted)?.value
  const httpVersion = end?.timing?.protocol ?? ''
  const unknown = { httpVersion, cookies: [], headersSize: -1, bodySize: -1 }
  const query = new URLSearchParams(/\?([^#]*)/.exec(url)?.[1])
  return {
    startedDateTime: new Date(call.startedAt).toISOString(),
    time: durationMs,
    request: {
      ...unknown,
      method: call.method,
      url,
      headers: toHeaders(start?.requestHeaders),
      queryString: Array.from(query, ([name, value]) => ({ name, value })),
    },
    response: {
      ...unknown,
      bodySize: call.isHit || end?.shared ? 0 : unknown.bodySize,
      status: end?.status ?? 0,
      statusText: '',
      headers,
      content: { size: end?.bytes ?? 0, mimeType: header('content-type') ?? 'x-unknown' },
      redirectURL: header('location') ?? '',
      _error: failure && redactUrls(failure.reason),
    },
    cache: {},
    timings: { send: 0, wait: durationMs, receive: 0 },
    comment: redactUrls(call.reason),
    _outcome: call.outcome,
    _route: call.route,
    _strategy: call.strategy,
  }
}

/** The finished calls as a HAR 1.2 log, with no bodies and no credentials. */
export const toHar = (calls: Call[]) => ({
  log: {
    version: '1.2',
    creator: { name: 'Freshet devtools', version: '1' },
    entries: calls.filter(call => call.outcome !== 'pending').map(toEntry),
  },
})

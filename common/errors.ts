/**
 * The request got no answer, or its body broke off. It is a `TypeError` with the browser's own
 * message, so code written for `fetch` recognises it too.
 */
export class NetworkError extends TypeError {}

/** `fetch` reports a network failure as a bare `TypeError`. Aborts and other errors pass unchanged. */
export function asNetworkError(error: unknown): unknown {
  if (!(error instanceof TypeError) || error instanceof NetworkError) return error
  return new NetworkError(error.message, { cause: error })
}

/** A limit of `timeout()` ran out. Its name is that of the error from `AbortSignal.timeout`. */
export class TimeoutError extends Error {
  override readonly name = 'TimeoutError'
  /** `'call'` for the limit on the whole call, `'read'` for the one on the server's silence. */
  readonly limit: 'call' | 'read'

  constructor(limit: 'call' | 'read', limitMs: number, url: string) {
    super(`${url} ${limit === 'call' ? 'took more than' : 'sent nothing for'} ${limitMs} ms`)
    this.limit = limit
  }
}

/** The server answered with a status outside 200 to 299. `client.fetch` itself never throws this. */
export class HttpError extends Error {
  override readonly name = 'HttpError'
  readonly status: number
  /** Its body is unread. */
  readonly response: Response

  constructor(response: Response) {
    super(`${urlOf(response)} answered ${response.status} ${response.statusText}`.trimEnd())
    this.status = response.status
    this.response = response
  }
}

/** A body arrived whole, but its charset is unknown or its JSON is malformed. */
export class DecodeError extends Error {
  override readonly name = 'DecodeError'
}

/** For messages. A response that a script has made has no URL. */
export const urlOf = (response: Response): string => response.url || 'a response with no URL'

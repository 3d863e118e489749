/**
 * The request got no answer, or its body broke off. It is a `TypeError` with the browser's own
 * message, so code written for `fetch` recognises it too.
 */
export class NetworkError extends TypeError {}

/** `fetch` reports a network failure as a bare `TypeError`. Aborts and other errors pass unchanged. */
export function asNetworkError(error: unknown): unknown {
  return error instanceof TypeError && !(error instanceof NetworkError)
    ? new NetworkError(error.message, { cause: error })
    : error
}

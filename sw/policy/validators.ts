import { splitList } from '../../common/http.js'
import { parseHttpDate } from '../../common/http-date.js'
import type { ResponseFacts } from './strategy.js'

export interface Validator {
  /** The response header that it comes from. */
  source: string
  header: string
  value: string
}

const VALIDATORS = [
  ['ETag', 'if-none-match'],
  ['Last-Modified', 'if-modified-since'],
  ['Date', 'if-modified-since'],
] as const

/**
 * The best validator that a stored response has. A redirect may lead elsewhere next time, so it has none. Nor has an
 * error: the server would compare the error's date with that of a file which has appeared since.
 * @param mayBeOtherVariant A date cannot tell which variant is held, so only a tag will do (RFC 9111 §4.3.1).
 */
export function validatorOf(
  { status, headers, redirected }: ResponseFacts,
  mayBeOtherVariant = false,
): Validator | undefined {
  if (redirected || status > 299) return
  for (const [source, header] of mayBeOtherVariant ? VALIDATORS.slice(0, 1) : VALIDATORS) {
    const value = headers.get(source)
    if (value) return { source, header, value }
  }
}

/** Whether a 304 is about something else than the stored response, as it has a validator which that one lacked. */
export function isFalseMatch(
  sent: Validator | undefined,
  { status, headers }: Pick<Response, 'status' | 'headers'>,
): boolean {
  return status === 304 && sent?.source === 'Date' && hasValidator(headers)
}

export const hasValidator = (response: Headers): boolean =>
  response.has('etag') || response.has('last-modified')

/**
 * Whether the worker may add a validator to a request. Across origins that would cost a preflight, so the browser
 * validates. A 304 fails an `integrity` check.
 */
export function canValidate(
  { method, mode, integrity, headers }: Pick<Request, 'method' | 'mode' | 'integrity' | 'headers'>,
  isSameOrigin: boolean,
): boolean {
  return isSameOrigin && method === 'GET' && mode !== 'navigate' && !integrity && !hasOwnCondition(headers)
}

const weak = (etag: string | null) => etag?.replace(/^W\//, '')

export const hasOwnCondition = (request: Headers): boolean =>
  request.has('if-none-match') || request.has('if-modified-since')

/** RFC 9111 §4.3.2: whether the caller's own copy is the stored one. */
export function isNotModified(request: Headers, { status, headers, receivedAt }: ResponseFacts): boolean {
  if (status !== 200) return false
  const tags = request.get('if-none-match')
  if (tags !== null)
    return splitList(tags).some(tag => tag === '*' || weak(tag) === weak(headers.get('etag')))
  const since = parseHttpDate(request.get('if-modified-since'), receivedAt)
  if (since === undefined) return false
  const modifiedAt = parseHttpDate(headers.get('last-modified') ?? headers.get('date'), receivedAt)
  return (modifiedAt ?? receivedAt) <= since
}

/**
 * Whether a response without the whole body is about the stored one (RFC 9111 §4.3.4, §4.3.5).
 * `undefined` if it has no validator to tell by.
 */
export function isSameRepresentation(stored: Headers, other: Headers): boolean | undefined {
  for (const name of ['etag', 'last-modified']) {
    if (other.has(name)) return weak(other.get(name)) === weak(stored.get(name))
  }
}

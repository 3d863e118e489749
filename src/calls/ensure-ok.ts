import { HttpError } from '../../common/errors.js'

/**
 * Returns a response whose status is 200 to 299, and throws an `HttpError` for any other.
 * @example const user = await client.fetch('/api/me').then(ensureOk).then(readJson)
 */
export function ensureOk(response: Response): Response {
  if (!response.ok) throw new HttpError(response)
  return response
}

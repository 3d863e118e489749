import { NetworkError } from '../../common/errors.js'

/**
 * A navigation's preloaded response, if preloading is on. When it fails, Chromium rejects with no
 * `TypeError`, and Firefox resolves with an error response that would pass for the server's answer.
 */
export async function preloadOf(event: FetchEvent): Promise<Response | undefined> {
  const response = await Promise.resolve(event.preloadResponse as Promise<Response | undefined>).catch(() =>
    Response.error(),
  )
  if (response?.type === 'error') throw new NetworkError('The navigation preload failed')
  return response
}

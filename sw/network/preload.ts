import { NetworkError } from '../../common/errors.js'
import { whenEnded } from '../../common/waiting.js'
import { isWebKit } from '../../common/engine.js'

/**
 * A navigation's preloaded response, if preloading is on. When it fails, Chromium rejects with no
 * `TypeError`, and Firefox resolves with an error response that would pass for the server's answer.
 */
export async function preloadOf(event: FetchEvent): Promise<Response | undefined> {
  const preloaded = Promise.resolve(event.preloadResponse as Promise<Response | undefined>)
  const outcome = preloaded.catch(() => Response.error())
  // An app may turn preloading on by itself. WebKit then drops it, unsettled, once the event is answered.
  const response = await (isWebKit() ? Promise.race([outcome, whenEnded(event.handled)]) : outcome)
  if (response?.type === 'error') throw new NetworkError('The navigation preload failed')
  return response
}

/**
 * When a worker reads a preloaded body, as a cache must, WebKit now and then sends the navigation again. It also
 * leaves the preload of a cancelled navigation pending for ever.
 */
export const isPreloadReliable = (): boolean => !isWebKit()

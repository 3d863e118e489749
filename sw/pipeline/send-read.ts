import { discard } from '../../common/discard.js'
import type { Network, Received } from '../network/network.js'
import { outgoing, pastBrowserCache } from '../network/outgoing.js'
import type { Validator } from '../policy/validators.js'
import { isEarlierCopy, mustReload } from '../users/browser-cache.js'
import { mayPrecedeUser } from '../users/preload.js'
import type { Call } from './call.js'
import type { Plan } from './plan.js'

interface Sent {
  received: Received
  /** The response answers a request with the validator. */
  conditional: boolean
  /** Why the response must leave the store as it is. */
  notStored?: string
}

/** Sends a read, and once more if the first response cannot be used. */
export async function sendRead(
  network: Network,
  { request, url, route, cache, strategy, event, hooks, madeAt }: Call,
  { access, stored }: Plan,
  validator: Validator | undefined,
  signal: AbortSignal,
): Promise<Sent> {
  const isSameOrigin = url.origin === location.origin
  const send = (sent: Request) =>
    network.send(sent, { signal: event && sent === request ? undefined : signal, event, around: hooks?.send })

  function prepare(): Request {
    // A call that no strategy takes is sent as `fetch` would send it.
    if (!strategy) return request
    const mayBeStored = access && (request.mode !== 'no-cors' || route?.cacheOpaque)
    const isIntercepted = network.hasInterceptors || !!hooks
    if (!isSameOrigin && mayBeStored && mustReload(request, access.user, stored?.response, isIntercepted))
      return pastBrowserCache(request)
    return outgoing(request, isSameOrigin, cache, validator)
  }

  const received = await send(prepare())
  if (received.type === 'opaqueredirect' && request.redirect !== 'manual') {
    const unconditional = request.mode === 'no-cors' ? request : outgoing(request, isSameOrigin, cache)
    return { received: await send(unconditional), conditional: false }
  }

  const isNavigation = request.mode === 'navigate'
  const isEarlier = access && isNavigation && isEarlierCopy(request, received.response, access.user)
  // Only a navigation from one of the app's own pages may be re-created.
  if (isEarlier && request.referrer.startsWith(`${url.origin}/`)) {
    discard(received.response)
    return { received: await send(pastBrowserCache(request)), conditional: false }
  }
  const sent = { received, conditional: !!validator }
  if (isEarlier === true) return { ...sent, notStored: "the browser's cache has it from before this user" }
  if (access && received.isPreloaded && mayPrecedeUser(madeAt, access.user))
    return { ...sent, notStored: 'the browser may have preloaded it before this user came' }
  return sent
}

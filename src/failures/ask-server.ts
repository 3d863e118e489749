import { discard } from '../../common/discard.js'

/** What the server now answers for a worker's script, without the body. `undefined` if it cannot be reached. */
export async function askServer(scriptUrl: string): Promise<Response | undefined> {
  try {
    const response = await fetch(scriptUrl, { cache: 'no-store', redirect: 'manual' })
    discard(response)
    // The request passes through the active worker, where a route's fallback may answer in the server's place.
    const isStandIn = /Freshet; (?!fwd=)/.test(response.headers.get('cache-status') ?? '')
    return isStandIn ? undefined : response
  } catch {
    // The device is offline, or the server is down.
    return undefined
  }
}

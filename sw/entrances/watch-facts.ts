import type { WorkerApi } from '../../common/protocol.js'
import type { Services } from '../pipeline/services.js'

/** Tells a page's watcher which changes concern it. */
export function watchFacts({ router, grouping, writes, users }: Services): WorkerApi['watchFacts'] {
  return async (url, requestHeaders, response) => {
    // This also waits for the writes that were pending when the worker last stopped.
    const { partition, cookieName } = await users.describe()
    const routed = router.find(new Request(url, { headers: requestHeaders }))
    const urls = router.urlsOf(routed)
    if (response?.finalUrl) urls.push(...router.targetsOfUrl(response.finalUrl))
    const groups = grouping.ofResponse(response ?? { headers: [] }, routed.url.href, routed.route?.name)
    return { urls, groups, isWritePending: writes.isPendingFor(urls), partition, cookieName }
  }
}

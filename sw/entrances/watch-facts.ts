import { clock } from '../../common/platform/clock.js'
import type { ResponseHead, WorkerApi } from '../../common/protocol.js'
import { isNamed } from '../../common/user/record.js'
import { isPublic } from '../pipeline/personal-answers.js'
import type { Services } from '../pipeline/services.js'
import { mayBeOneUsers } from '../policy/personal.js'
import { factsOfHead } from '../store/record.js'

/** Tells a page's watcher which changes concern it. */
export function watchFacts(services: Services): WorkerApi['watchFacts'] {
  const { router, grouping, writes, users } = services
  const isOneUsers = (url: string, head: ResponseHead) => mayBeOneUsers(factsOfHead(url, head, clock.now()))

  return async (url, requestHeaders, response) => {
    // This also waits for the writes that were pending when the worker last stopped.
    const { partition, cookieName, record } = await users.describe()
    const routed = router.find(new Request(url, { headers: requestHeaders }))
    const urls = router.urlsOf(routed)
    if (response?.finalUrl) urls.push(...router.targetsOfUrl(response.finalUrl))
    const groups = grouping.ofResponse(response ?? { headers: [] }, routed.url.href, routed.route?.name)
    const isLimited =
      !isNamed(record) && !isPublic(services, routed.route) && response && isOneUsers(url, response)
    const answerTurn = isLimited ? record.answerTurn : undefined
    return { urls, groups, isWritePending: writes.isPendingFor(urls), partition, cookieName, answerTurn }
  }
}

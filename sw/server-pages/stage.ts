import { isUnreachable } from '../network/refusal.js'
import type { Answer } from '../pipeline/answer.js'
import type { Call, NextStage, Stage } from '../pipeline/call.js'
import { answerFromSubstitute } from '../pipeline/make-answer.js'
import type { PrecacheService, StageAheadOfRoutes } from '../pipeline/services.js'
import type { Routed } from '../routing/router.js'
import { ANY_SEGMENTS, staticPattern } from '../routing/static-pattern.js'
import { builtInOfflinePage } from './offline-page.js'
import { HTML, type PageCopies } from './page-copies.js'
import type { RouterData } from './router-data.js'
import type { StandIns } from './stand-ins.js'
import type { Visits } from './visits.js'

interface Parts {
  precache: PrecacheService
  copies: PageCopies
  visits: Visits
  /** Precached. */
  offlineUrl: string | undefined
  router: RouterData | undefined
  standIns: StandIns | undefined
}

/** Leaves pages to the server, and answers when that cannot be reached: with a page's copy, or the offline page. */
export function serverPagesStage(parts: Parts): StageAheadOfRoutes {
  const { precache, copies, visits, offlineUrl, router, standIns } = parts

  function wants({ request, url }: Routed): boolean {
    if (request.method !== 'GET') return false
    if (request.mode === 'navigate') return visits.isPage(url)
    const page = router?.pageOf({ request, url })
    if (page) return visits.isPage(page)
    return !!standIns?.hasDataFor({ request, url })
  }

  async function askServer(call: Call, next: NextStage): Promise<Answer> {
    const isNavigation = call.request.mode === 'navigate'
    try {
      const answer = await next(call)
      if (isNavigation && tellsOfPage(answer)) call.waitUntil(visits.note(call.url))
      return answer
    } catch (error) {
      if (!isUnreachable(error)) throw error
      const stored = await findStored(call)
      if (stored) return stored
      if (!isNavigation) throw error
      const ownPage = offlineUrl && (await precache.find?.(offlineUrl))
      return substitute(call, ownPage || builtInOfflinePage(), 'the offline page')
    }
  }

  async function findStored(call: Call): Promise<Answer | undefined> {
    const [page, form] = call.request.mode === 'navigate' ? [call.url, HTML] : [router?.pageOf(call), router]
    const copy = page && (await copies.read(page, form!, call.waitUntil))
    if (copy) return copy
    const standIn = await standIns?.read(call)
    return standIn && substitute(call, standIn, 'the page as it was built')
  }

  const stage: Stage = (call, next) => (call.event && wants(call) ? askServer(call, next) : next(call))
  // A header may be all that marks a router's request, and a static route cannot test one.
  const wantedUrls = () => ((router ?? standIns) ? [staticPattern(location.origin, ANY_SEGMENTS)] : [])
  return { wants, wantedUrls, stage }
}

function substitute(call: Call, response: Response, what: string): Answer {
  call.trace.start()
  return answerFromSubstitute(call, response, `the network failed; ${what}`)
}

/** Whether the server has sent the page, or has said that it is gone. Asking for its copy then removes the old one. */
function tellsOfPage({ status, headers, explanation }: Answer): boolean {
  const isHtml = headers.some(([name, value]) => name === 'content-type' && HTML.contentType.test(value))
  const isGone = status === 404 || status === 410
  return !explanation && (isGone || (status === 200 && isHtml))
}

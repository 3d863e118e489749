import { PAYLOAD_TYPE, payloadPathOf } from '../../common/site-facts.js'
import { isUnreachable } from '../network/refusal.js'
import type { Answer } from '../pipeline/answer.js'
import type { Call, NextStage, Stage } from '../pipeline/call.js'
import { answerFromSubstitute } from '../pipeline/make-answer.js'
import type { PrecacheService, StageAheadOfRoutes } from '../pipeline/services.js'
import { normalPath } from '../precache/urls.js'
import type { Routed } from '../routing/router.js'
import { builtInOfflinePage } from './offline-page.js'
import { HTML, type PageCopies } from './page-copies.js'
import type { RouterData } from './router-data.js'
import type { Visits } from './visits.js'

interface Parts {
  precache: PrecacheService
  copies: PageCopies
  visits: Visits
  /** Precached. */
  offlineUrl: string | undefined
  router: RouterData | undefined
  nextPayloads: string | undefined
}

/** Leaves pages to the server, and answers when that cannot be reached: with a page's copy, or the offline page. */
export function serverPagesStage(parts: Parts): StageAheadOfRoutes {
  const { precache, copies, visits, offlineUrl, router, nextPayloads } = parts

  function wants({ request, url }: Routed): boolean {
    if (request.method !== 'GET') return false
    if (request.mode === 'navigate') return visits.isPage(url)
    const page = router?.pageOf({ request, url })
    return !!page && visits.isPage(page)
  }

  async function askServer(call: Call, next: NextStage): Promise<Answer> {
    const isNavigation = call.request.mode === 'navigate'
    try {
      const answer = await next(call)
      if (isNavigation && isServersPage(answer)) call.waitUntil(visits.note(call.url))
      return answer
    } catch (error) {
      if (!isUnreachable(error)) throw error
      const stored = await (isNavigation ? storedPage(call) : storedData(call))
      if (!stored) throw error
      return stored
    }
  }

  async function storedPage(call: Call): Promise<Answer> {
    const copy = await copies.read(call.url, HTML, call.waitUntil)
    if (copy) return copy
    const ownPage = offlineUrl && (await precache.find?.(offlineUrl))
    call.trace.start()
    return answerFromSubstitute(call, ownPage || builtInOfflinePage(), 'the network failed; the offline page')
  }

  async function storedData(call: Call): Promise<Answer | undefined> {
    const page = router!.pageOf(call)!
    const payloadUrl = nextPayloads && nextPayloads + payloadPathOf(new URL(normalPath(page)).pathname)
    const file = payloadUrl && (await precache.find?.(new URL(payloadUrl, location.href).href))
    if (!file) return copies.read(page, router!, call.waitUntil)
    file.headers.set('content-type', PAYLOAD_TYPE)
    call.trace.start()
    return answerFromSubstitute(call, file, 'the network failed; precached under another URL')
  }

  const stage: Stage = (call, next) => (call.event && wants(call) ? askServer(call, next) : next(call))
  return { wants, stage }
}

function isServersPage({ status, headers, explanation }: Answer): boolean {
  const isHtml = headers.some(([name, value]) => name === 'content-type' && HTML.contentType.test(value))
  return status === 200 && isHtml && !explanation
}

import type { Stage } from '../pipeline/call.js'
import type { StageAheadOfRoutes } from '../pipeline/services.js'
import type { Routed } from '../routing/router.js'
import { answerWithFile } from './answers.js'
import type { PrecacheStorage, TakeOver } from './storage.js'
import { normalUrl } from './urls.js'
import type { Versions } from './versions.js'
import { patternsForFiles } from './wanted-urls.js'

/**
 * The stage of a worker that precaches nothing, for tabs that still run a version that did. It makes no guess in
 * the worker's first moments, as that would take requests from the app's other fetch listeners at every start.
 */
export function oldTabsStage(
  storage: PrecacheStorage,
  takeOver: TakeOver,
  versions: Versions,
): StageAheadOfRoutes {
  function wants({ request, url }: Routed): boolean {
    if (!storage.others?.length || request.method !== 'GET' || request.mode === 'navigate') return false
    return storage.hasOther(normalUrl(url))
  }

  const serve: Stage = async (call, next) => {
    await takeOver.whenTakenOver()
    const file = await storage.readHeld(normalUrl(call.url), call.clientId, call.event)
    return file ? answerWithFile(call, file) : next(call)
  }

  return {
    wants,
    wantedUrls: () => patternsForFiles([], versions),
    stage: (call, next) => (wants(call) ? serve(call, next) : next(call)),
  }
}

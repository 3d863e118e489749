import type { NextStage, Stage } from './call.js'
import type { Services } from './services.js'
import { cacheStage } from './stages/cache.js'
import { eventsStage } from './stages/events.js'
import { fallbackStage } from './stages/fallback.js'
import { networkStage } from './stages/network.js'
import { pluginsStage } from './stages/plugins.js'
import { routeStage } from './stages/route.js'
import { sharedRequestsStage } from './stages/shared-requests.js'
import { storeResponseStage } from './stages/store-response.js'
import { writesStage } from './stages/writes.js'

/**
 * The stages that every call passes, from both entrances. A call goes down the list until a stage answers it, and
 * the answer comes back up through the same stages. A fetch event becomes a call only if its route has a
 * strategy or proxies writes, or if one of `services.aheadOfRoutes` wants it.
 */
export function createPipeline(services: Services): NextStage {
  return joinStages([
    // Tells pages how the call ends.
    eventsStage,
    // Those of optional features, such as the one from `precache()` that answers with the app's own files.
    ...services.aheadOfRoutes.map(({ stage }) => stage),
    // Sends on untouched what no route wants. For all else, starts to find out who the user is.
    routeStage(services),
    // Runs the stage that the route's `workboxPlugins()` brings.
    pluginsStage,
    // Answers with the route's `fallback` if the network fails.
    fallbackStage(services),
    // Invalidates what a write changes.
    writesStage(services),
    // Looks a read up, and answers from the store if the policy says so.
    cacheStage(services),
    // Lets identical reads wait for one request. Owns that request: aborts it when no call wants it, keeps the
    // worker alive until it is stored, and gives each call a stream of its body.
    sharedRequestsStage(services),
    // Does to the store what the policy says about the response.
    storeResponseStage(services),
    // Sends the request.
    networkStage(services),
  ])
}

function joinStages(stages: Stage[]): NextStage {
  let rest: NextStage = () => Promise.reject(new Error('The last stage must answer the call'))
  for (const stage of [...stages].reverse()) {
    const next = rest
    rest = call => stage(call, next)
  }
  return rest
}

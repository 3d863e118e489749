import { waitFor } from '../wait-for.js'

/** Runs in the page. */
async function workerStates() {
  const { installing, waiting, active } = (await navigator.serviceWorker.getRegistration()) ?? {}
  const { controller } = navigator.serviceWorker
  return {
    controller: controller?.state,
    installing: installing?.state,
    waiting: waiting?.state,
    active: active?.state,
  }
}

/** Waits until an activated worker controls the page that `run` calls functions in. */
export async function untilControlled(page: {
  run(fn: typeof workerStates): ReturnType<typeof workerStates>
}) {
  let states
  await waitFor(
    () => `a worker to control the page. The page sees ${JSON.stringify(states)}`,
    async () => {
      states = await page.run(workerStates)
      return states.controller && states.active === 'activated'
    },
  )
}

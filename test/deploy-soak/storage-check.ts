import { comesTrue } from './deadlines.js'
import { countNewWorkers, precacheNames } from './in-page.js'
import type { Soak } from './soak.js'

export const STORAGE_STEP = 'count the stored versions'

/** The worker cleans up about a second after a navigation. */
const CLEAN_UP_MS = 10_000
/** What a failed install has downloaded is kept for the next one. */
const UNFINISHED_INSTALLS = 1

/** After a navigation, storage must come to hold no more versions than tabs and workers need. */
export async function expectBoundedStorage({ visitor, journal }: Soak): Promise<void> {
  const tab = visitor.pickTab()
  await visitor.reload(tab)
  if (tab.view.kind === 'other') return
  journal.step(STORAGE_STEP)

  // The reloaded tab runs the active worker's version. A tab of no known version may need one of its own.
  const inTabs = new Set(visitor.tabs.map(other => other.build?.name ?? other.name))
  let stored = 0
  let newWorkers = 0
  async function isBounded() {
    stored = (await tab.run(precacheNames)).length
    newWorkers = await tab.run(countNewWorkers)
    return stored <= inTabs.size + newWorkers + UNFINISHED_INSTALLS
  }
  if (!(await comesTrue(isBounded, CLEAN_UP_MS))) {
    const needs = `tabs of ${[...inTabs]} and ${newWorkers} new workers`
    journal.violation('boundedStorage', `${stored} versions are stored, for ${needs}`)
  }
  if (!stored) journal.violation('boundedStorage', 'No cache is named like a precache, so none was counted')
}

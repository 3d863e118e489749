import { comesTrue } from './deadlines.js'
import type { Deployment } from './host.js'
import { countNewWorkers, showsPrompt } from './in-page.js'
import type { Soak } from './soak.js'
import type { Tab } from './tab.js'

export const PATIENT_STEP = "wait for the browser's own check"
export const UPDATE_STEPS = ['reload to get a deploy', PATIENT_STEP, 'ignore an update']

const PROMPT_MS = 15_000

export interface Manner {
  accepts: boolean
  /** Whether to wait the seconds until the browser looks for an update by itself. */
  isPatient: boolean
}

const isCurrent = ({ build, view }: Tab, { files, headers }: Deployment) =>
  build === files && view.kind === 'app' && view.headers === headers

/** Two reloads must reach the deployed version or a prompt, and accepting the prompt must reach that version. */
export async function expectUpdate(soak: Soak, manner: Manner): Promise<void> {
  const { host, visitor, journal } = soak
  const tab = visitor.pickTab()
  const wanted = `${host.deployment.files.name} with headers ${host.deployment.headers}`
  journal.step('reload to get a deploy', wanted)

  const outcome = await reloadForUpdate(soak, tab, manner)
  if (outcome === 'neither') journal.violation('updateArrives', `${tab.name} did not get ${wanted}`)
  if (outcome !== 'prompt') return
  if (!manner.accepts) return journal.step('ignore an update', tab.name)

  await visitor.accept(tab)
  if (tab.build !== host.deployment.files)
    return journal.violation('updateApplies', `${tab.name} did not get ${wanted}`)
  // The update's own reload was the first of two.
  if (!isCurrent(tab, host.deployment)) await visitor.reload(tab)
  if (!isCurrent(tab, host.deployment))
    journal.violation('updateArrives', `${tab.name} did not get ${wanted}`)
}

async function reloadForUpdate(soak: Soak, tab: Tab, { isPatient }: Manner) {
  const { host, visitor, journal } = soak
  const promptAppears = () => comesTrue(() => tab.run(showsPrompt), PROMPT_MS)
  const hasNewWorker = async () => (await tab.run(countNewWorkers)) > 0
  for (let reloads = 0; reloads < 2; reloads++) {
    await visitor.reload(tab)
    if (isCurrent(tab, host.deployment)) return 'current'
    if (tab.view.kind === 'other') continue
    const isOutdated = tab.build && tab.build !== host.deployment.files
    if (isPatient && isOutdated && !(await hasNewWorker())) {
      journal.step(PATIENT_STEP, tab.name)
      if (!(await promptAppears())) continue
    }
    // Even a prompt that shows already may be that of an earlier deploy.
    await visitor.checkForUpdate(tab)
    if (tab.view.kind !== 'app') continue
    const isPrompted = (await hasNewWorker()) ? await promptAppears() : await tab.run(showsPrompt)
    if (isPrompted) return 'prompt'
  }
  return 'neither'
}

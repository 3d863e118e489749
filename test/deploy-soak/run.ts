import { untilControlled } from '../support/app/control.js'
import { Site } from '../support/app/site.js'
import { registerBareWorker } from '../support/browsers/bare-worker.js'
import type { Browser } from '../support/browsers/driver.js'
import { runInFirefoxItself } from '../support/browsers/firefox.js'
import { seededRandom } from '../support/random.js'
import { Origin } from '../support/server/origin.js'
import { Activities } from './activities.js'
import { bundleLibraries } from './build.js'
import { Builder } from './builder.js'
import { deck } from './deck.js'
import { deployKinds } from './deploys.js'
import { Host } from './host.js'
import type { Journal } from './journal.js'
import { Judge } from './judge.js'
import type { Soak } from './soak.js'
import { expectBoundedStorage, STORAGE_STEP } from './storage-check.js'
import { expectUpdate, PATIENT_STEP, UPDATE_STEPS } from './update-check.js'
import { Visitor } from './visitor.js'

/** The run goes in cycles of this many deploys. In each, the user first takes updates, and then ignores them. */
export const CYCLE = 20
const FIRST_IGNORED = 13
const COUNTS_STORAGE_AFTER = [6, 12, CYCLE - 1]

/** Firefox puts off each `registration.update()` by a second, which would be half of the run's time. */
const CHECK_AT_ONCE = "Services.prefs.setIntPref('dom.serviceWorkers.update_delay', 0)"

/** One run on a new origin. What it does and finds goes into the journal. */
export async function runSoak(browser: Browser, deploys: number, seed: number, journal: Journal) {
  if (browser.engine === 'webkit') await registerBareWorker(browser)
  const random = seededRandom(seed)
  const builder = new Builder(random, await bundleLibraries())
  const origin = await Origin.create()
  const site = new Site(browser, origin)
  const host = new Host(origin, builder.builds[0])
  const judge = new Judge(builder.builds, host, journal)
  const visitor = new Visitor({ site, host, judge, journal, random })
  try {
    await deployAndBrowse({ engine: browser.engine, random, builder, host, visitor, journal }, deploys)
  } catch (error) {
    journal.violation('stepsEnd', (error as Error).stack ?? String(error))
  } finally {
    await origin.stop()
  }
}

async function deployAndBrowse(soak: Soak, deploys: number): Promise<void> {
  const { random, host, visitor, journal } = soak
  const activities = new Activities(soak)
  const kinds = deployKinds(soak, activities)
  const drawKind = deck(random, Object.keys(kinds))
  journal.require([...UPDATE_STEPS, STORAGE_STEP, ...Object.keys(kinds)])

  const first = await visitor.open('open the home page')
  await untilControlled(first.app)
  if (soak.engine === 'firefox') await runInFirefoxItself(first.app.page, CHECK_AT_ONCE)

  for (let done = 0; done < deploys; done++) {
    const place = done % CYCLE
    activities.takesUpdates = place < FIRST_IGNORED
    // A rollback needs a version to go back to.
    const kind = done === 0 ? 'deploy changed files of both kinds' : drawKind()
    journal.step(kind, `deploy ${done + 1}`)
    await kinds[kind]()
    await activities.doOne()
    if (host.isInstallable) {
      const accepts = activities.takesUpdates && random() < 0.75
      // Once in each cycle.
      const isPatient = journal.exercised[PATIENT_STEP] <= Math.floor(done / CYCLE)
      await expectUpdate(soak, { accepts, isPatient })
    }
    await activities.doOne()
    if (COUNTS_STORAGE_AFTER.includes(place)) await expectBoundedStorage(soak)
    if (place === CYCLE - 1) await activities.closeEveryTab()
  }
  await expectBoundedStorage(soak)
}

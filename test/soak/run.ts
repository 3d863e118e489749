import { setTimeout as sleep } from 'node:timers/promises'
import type { App } from '../support/app/app.js'
import { Site } from '../support/app/site.js'
import type { Browser } from '../support/browsers/driver.js'
import { runInFirefoxItself } from '../support/browsers/firefox.js'
import { seededRandom } from '../support/random.js'
import { flush } from '../support/scenes.js'
import { Origin } from '../support/server/origin.js'
import { clearDatabases, JUMPING_CLOCK } from '../support/upsets.js'
import { lastingImbalance } from './books.js'
import { isLeftToFirefox, KEEP_FAILING_WORKER, type Kill } from './firefox.js'
import { judge } from './judge.js'
import { SoakServer } from './server.js'
import { Sessions, type Way } from './sessions.js'
import { equipTab, type Outcome } from './tab.js'
import { UnnamedSessions } from './unnamed-sessions.js'
import { workerSource, Workload, type Operation } from './workload.js'

const CALLS_PER_TAB = 24
/** Below the budget, so that it runs out, but above the 4 MB log that IndexedDB keeps in Chromium. */
const QUOTA_BYTES = 7_000_000
/** The worker saves its counters a second after a read. */
const QUIET_LIFE_MS = 1300

/** WebKit cannot be made to kill a worker, so there a new version takes its place. */
async function replaceWorker(tab: App, source: string) {
  await tab.deploy(`${source} // ${Math.random()}`)
  await tab.run(async () => {
    const registration = await client.registration
    const replaced = new Promise(resolve => (navigator.serviceWorker.oncontrollerchange = resolve))
    await registration.update()
    const worker = registration.installing ?? registration.waiting
    while (worker.state === 'installing') await new Promise(resolve => (worker.onstatechange = resolve))
    await client.applyUpdate({ reload: false })
    await replaced
  })
}

export interface SoakOptions {
  calls: number
  seed: number
  way: Way
  /** A promise, by its name. The run ends early if it is broken. */
  until?: string
}

/** One run on a new origin: what it did, and the promises that it found broken. */
export async function runSoak(browser: Browser, { calls, seed, way, until }: SoakOptions) {
  const random = seededRandom(seed)
  const origin = await Origin.create()
  const isUnnamed = way === 'nobody'
  const server = new SoakServer(origin, seed, isUnnamed)
  const workload = new Workload(random)
  const sessions = isUnnamed
    ? new UnnamedSessions(server, workload, random)
    : new Sessions(way, origin, workload, random)
  const source = workerSource(way)
  const canKill = browser.engine !== 'webkit'
  const hasQuota = browser.engine === 'chromium'
  const site = new Site(browser, origin)
  const first = await site.start(source, {
    listen: false,
    page: isUnnamed ? JUMPING_CLOCK : '',
    beforeLoad: tab => hasQuota && tab.setQuota(QUOTA_BYTES),
  })
  if (browser.engine === 'firefox') await runInFirefoxItself(first.page, KEEP_FAILING_WORKER)
  const tabs = [first, await first.newTab(), await first.newTab()]
  for (const tab of tabs) await tab.run(equipTab)
  await first.run(() => void client.on('cacheError', ({ cause }) => events.push({ cause })))

  const outcomes: Outcome[] = []
  const kills: Kill[] = []
  let quietLives = 0
  let deadRequests = 0
  let clearings = 0
  let outages = 0
  let working: Promise<unknown> | undefined

  async function kill() {
    if (!canKill) await untilQuiet()
    const from = Date.now()
    await (canKill ? first.stopWorker() : replaceWorker(first, source))
    kills.push({ from, until: Date.now() })
  }

  async function collect(all: boolean) {
    for (const tab of tabs) outcomes.push(...(await tab.run(all => soak.collect(all), all)))
  }

  /** If WebKit replaces a worker in the middle of a transaction, the database can stay locked. */
  async function untilQuiet() {
    await working
    await collect(true)
    await flush(first)
    await sleep(QUIET_LIFE_MS)
  }

  /** A life of the worker in which nothing needs the store, but for its counters. */
  async function quietLife() {
    await collect(true)
    await kill()
    await first.run(operation => soak.start(operation), workload.bypassing())
    await sleep(QUIET_LIFE_MS)
    await kill()
    quietLives++
  }

  /** One call's request dies, before its headers or in its body. All other reads of that URL must end without it. */
  async function readPastDeadRequest() {
    const doomed = workload.first()
    const asked = server.leaveUnfinished(doomed.path, deadRequests++ % 2 === 1)
    await random.pick(tabs).run(operation => soak.abandon(operation), doomed)
    const hangUp = await asked
    await performInEachTab(() => (random() < 0.3 ? workload.read(doomed.path) : workload.next()))
    await collect(true)
    hangUp()
  }

  function performInEachTab(draw: () => Operation) {
    const perTab = tabs.map(tab => {
      const operations = Array.from({ length: CALLS_PER_TAB }, draw)
      return tab.run(operations => soak.perform(operations), operations)
    })
    return Promise.all(perTab)
  }

  async function clearStorage() {
    // As with a replaced worker, WebKit's database can stay locked if it goes in the middle of a transaction.
    if (!canKill) await untilQuiet()
    await clearDatabases(first, ['freshet-user', 'freshet:records', ''][clearings++ % 3])
  }

  /** Only now are the answers served that stand in for the network. */
  async function outage() {
    server.isDown = true
    await performInEachTab(() => workload.next())
    server.isDown = false
    outages++
  }

  const changeUser = () => sessions.change(random.pick(tabs))
  const afterAWhile = (act: () => Promise<void>) => sleep(random() * 200).then(act)
  // Firefox may send a request past a dying worker, and a sign-in is then seen by nobody.
  const mayKillDuringChange = canKill && !(isUnnamed && browser.engine === 'firefox')
  const happenings = [
    // Each of WebKit's kills takes seconds.
    ...Array(canKill ? 3 : 12).fill(async () => {}),
    ...Array(4).fill(() => afterAWhile(kill)),
    changeUser,
    () => afterAWhile(changeUser),
    () => afterAWhile(kill).then(changeUser),
    () => afterAWhile(changeUser).then(kill),
    ...(mayKillDuringChange ? [() => Promise.all([afterAWhile(kill), afterAWhile(changeUser)])] : []),
  ]

  const isExcused = (call: Outcome) => browser.engine === 'firefox' && isLeftToFirefox(call, kills)
  const judgeCalls = () =>
    judge(
      outcomes.filter(outcome => !isExcused(outcome)),
      sessions.stays,
      server.writeIds,
    )
  const isOver = () => outcomes.length >= calls || (until && judgeCalls()[until].length > 0)

  await changeUser()
  for (let round = 1; !isOver(); round++) {
    workload.onlyReads = isUnnamed && round % 5 !== 0
    working = performInEachTab(() => workload.next())
    const isOwnTurn = isUnnamed && round % 3 === 0
    await Promise.all([isOwnTurn ? afterAWhile(changeUser) : random.pick(happenings)(), working])
    if (isOwnTurn && round % 2 === 0) await outage()
    if (isUnnamed && round % 12 === 8) await clearStorage()
    await collect(false)
    if (round % 12 === 6) await quietLife()
    if (round % 12 === 2) await readPastDeadRequest()
  }
  await collect(true)

  const count = (test: (outcome: Outcome) => boolean) => outcomes.filter(test).length
  const quotaErrors = (await first.events()).filter(({ cause }) => cause === 'QuotaExceededError').length
  const exercised = {
    calls: outcomes.length,
    writes: server.writeIds.length,
    'pages shown': count(({ entrance, result }) => entrance === 'navigation' && result === 'ok'),
    'answers from the cache': count(({ source }) => source === 'cache'),
    'worker kills': kills.length,
    'quiet lives': quietLives,
    'dropped connections': server.mishaps.drop,
    hangs: server.mishaps.hang,
    stalls: server.mishaps.stall,
    'dead requests': deadRequests,
    ...sessions.tally,
    ...(isUnnamed && { outages, 'clearings of storage': clearings }),
  }
  const incidental = {
    'quota errors': quotaErrors,
    'left to Firefox by a kill': count(isExcused),
    'answered 504, with nothing stored': count(({ reason }) => reason === 'Error: Status 504'),
    'failed otherwise': count(({ result, reason }) => result === 'failed' && reason !== 'Error: Status 504'),
  }
  const violations = {
    ...judgeCalls(),
    'orphans and wrong totals': await lastingImbalance(first, kill),
  }
  await site.close()
  await origin.stop()
  return { exercised, incidental, violations }
}

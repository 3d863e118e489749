import { parseArgs } from 'node:util'
import { Site } from '../support/app/site.js'
import { launchBrowser } from '../support/browsers/launch.js'
import { countBodies, entries, stats } from '../support/scenes.js'
import { Origin } from '../support/server/origin.js'
import { judge, type Stay } from './judge.js'
import { seededRandom, serveResources } from './server.js'
import { makeOperations, perform, worker, type Outcome } from './workload.js'

const CALLS_PER_KILL = 90
/** Below the budget, so that it runs out, but above the 4 MB log that IndexedDB keeps in Chromium. */
const QUOTA_BYTES = 7_000_000
/** Enough for the audit to pass over all that the workload can store. */
const AUDIT_LIVES = 8
const USERS = ['a', 'b', 'c']

const { values } = parseArgs({
  options: { calls: { type: 'string', default: '12000' }, seed: { type: 'string', default: '9111' } },
})
const [calls, seed] = [Number(values.calls), Number(values.seed)]
if (!(calls >= 1000 && seed >= 1))
  throw new Error('Usage: npm run soak -- [--calls 1000 or more] [--seed 1 or more]')
const random = seededRandom(seed)

const browser = await launchBrowser('chromium')
const origin = await Origin.create()
const server = serveResources(origin, seed)
const first = await new Site(browser, origin).start(worker, {
  listen: false,
  beforeLoad: tab => tab.setQuota(QUOTA_BYTES),
})
const tabs = [first, await first.newTab(), await first.newTab()]
await first.run(() => void client.on('cacheError', event => events.push(event)))

const stays: Stay[] = []
async function changeUser() {
  const user = USERS[Math.floor(random() * USERS.length)]
  if (stays.length) stays.at(-1).until = Date.now()
  // The cookie and the partition cannot change at one instant, so nobody's partition covers the gap.
  await first.run(async user => {
    await client.setPartition('between')
    await fetch(`/login?${user}`)
    await client.setPartition(user, { erase: true })
  }, user)
  stays.push({ user, from: Date.now(), until: Infinity })
}

const outcomes: Outcome[] = []
const operations = makeOperations(calls, random)
let kills = 0
await changeUser()
while (operations.length) {
  const round = operations.splice(0, CALLS_PER_KILL)
  const working = tabs.map((tab, index) =>
    tab.run(
      perform,
      round.filter((_, nth) => nth % tabs.length === index),
    ),
  )
  const changing = kills % 5 === 4 && changeUser()
  await new Promise(resolve => setTimeout(resolve, random() * 250))
  await first.stopWorker()
  kills++
  outcomes.push(...(await Promise.all(working)).flat())
  await changing
}

/** The two stores and the totals, if they disagree. */
async function imbalance() {
  const stored = []
  for (const name of [...USERS, 'between', null]) {
    await first.run(name => client.setPartition(name), name)
    stored.push(...(await entries(first)))
  }
  const recordBytes = stored.reduce((sum, { bytes }) => sum + bytes, 0)
  const books = {
    ...(await stats(first)),
    bodies: await countBodies(first),
    records: stored.length,
    recordBytes,
  }
  const agree =
    books.bodies === books.records && books.entries === books.records && books.bytes === recordBytes
  return agree ? [] : [books]
}

// Each life of the worker audits one step of the store, a second after its first read.
let unbalanced = await imbalance()
for (let life = 0; unbalanced.length && life < AUDIT_LIVES; life++) {
  console.log('Letting the audit run on', unbalanced)
  await first.stopWorker()
  await first.fetch('/login?audit')
  await new Promise(resolve => setTimeout(resolve, 2000))
  unbalanced = await imbalance()
}
const violations = {
  ...judge(outcomes, stays, server.writeIds),
  'orphans and wrong totals': unbalanced,
}

const exercised = {
  calls: outcomes.length,
  writes: server.writeIds.length,
  'answers from the cache': outcomes.filter(({ source }) => source === 'cache').length,
  'worker kills': kills,
  'dropped connections': server.drops,
  'quota errors': (await first.events()).filter(({ cause }) => cause === 'QuotaExceededError').length,
  'changes of user': stays.length - 1,
}
await browser.close()
await origin.stop()

console.table({
  ...exercised,
  'calls that failed': outcomes.filter(({ result }) => result === 'failed').length,
})
for (const [promise, broken] of Object.entries(violations))
  console.log(`${promise}: ${broken.length}`, ...broken.slice(0, 3))
const idle = Object.keys(exercised).filter(name => !exercised[name])
if (idle.length) console.log(`The run proves too little. It had no ${idle.join(', ')}.`)
process.exitCode = idle.length || Object.values(violations).some(broken => broken.length) ? 1 : 0

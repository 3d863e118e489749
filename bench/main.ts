import { cpus } from 'node:os'
import { parseArgs } from 'node:util'
import { launchBrowser } from '../test/support/browsers/launch.js'
import { contenders, freshet, noWorker, peers, withCookie, type Contender } from './contenders.js'
import {
  CLIENT_BURST,
  LARGE,
  largePaths,
  listenerPaths,
  PLAIN_BURST,
  smallPaths,
  WITH_LISTENER,
} from './paths.js'
import { closeRunners, openRunners, race, raceToFill, raceToPrecache, raceToVisit, VISIT } from './races.js'
import { Results, verdict } from './results.js'

const ROWS = ['visit', ...smallPaths.map(({ key }) => key), 'fill', 'large', 'precache']
/** `growth` adds a Freshet with 5,000 entries to the other parts. */
const PARTS = [...ROWS, 'hits', 'growth', 'listener', 'cookie']
const VISITS_PER_ROUND = 2

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '9' } },
})
const rounds = Number(values.rounds)
if (!(rounds >= 1) || positionals.some(part => !PARTS.includes(part))) {
  throw new Error(`Usage: npm run bench -- [--rounds N] [${PARTS.join('] [')}]`)
}
const chosen = positionals.filter(part => part !== 'growth')
const wants = (part: string) => !chosen.length || chosen.includes(part)

const [small, large, listened, byCookie] = [new Results(), new Results(), new Results(), new Results()]
const with500 = (some: Contender[], results = small) =>
  some.map(contender => ({ contender, entries: 500, results }))
const wantsGrowth = !positionals.length || positionals.includes('growth')
const grown = wantsGrowth ? [{ contender: freshet, entries: 5000, results: large }] : []
const hitPaths = smallPaths.filter(({ key }) => wants(key) || wants('hits'))

const browser = await launchBrowser('chromium')
const tab = await browser.newTab()
console.log(`${await tab.page.browser().version()}, ${cpus().length} × ${cpus()[0].model}, ${rounds} rounds`)
await tab.close()

if (wants('visit')) {
  await raceToVisit(browser, [...with500([freshet, ...peers, noWorker]), ...grown], VISITS_PER_ROUND * rounds)
}
const growing = hitPaths.length || wants('fill') ? await openRunners(browser, grown) : []
const runners = hitPaths.length || wants('large') ? await openRunners(browser, with500(contenders)) : []
await race(hitPaths, [...runners, ...growing], rounds)
if (wants('fill')) await raceToFill(browser, small, growing, rounds)
await closeRunners(growing)
if (wants('large')) {
  for (const { subject } of runners)
    await subject.fill({ entrance: 'plain', paths: Object.values(LARGE).flat(), lanes: 1 })
  await race(largePaths, runners, rounds)
}
await closeRunners(runners)
if (wants('listener')) {
  const alone = await openRunners(browser, with500([freshet], listened))
  await race(listenerPaths(smallPaths), alone, rounds)
  await closeRunners(alone)
}
if (wants('cookie')) {
  // The cookie goes to every port of the host, until a subject is closed.
  const setter = await openRunners(browser, [{ contender: noWorker, entries: 0, results: byCookie }])
  await setter[0].subject.app.run(() => void (document.cookie = 'uid=4711; path=/'))
  const pair = await openRunners(browser, with500([freshet, withCookie], byCookie))
  await race(smallPaths, pair, rounds)
  await closeRunners([...pair, ...setter])
}
if (wants('precache')) await raceToPrecache(browser, small, rounds)
await browser.close()

const columns = [...contenders, noWorker].map(({ name }) => name)
if (small.rows.size) console.log(`\nWith 500 entries, in ms\n\n${small.table(columns)}`)
if (byCookie.rows.size) console.log(`\n| Path | Freshet | ${withCookie.name} | Added |\n|---|---|---|---|`)
for (const path of byCookie.rows.keys()) {
  const [without, withIt] = [byCookie.median(path), byCookie.median(path, withCookie.name)]
  console.log(`| ${path} | ${[without, withIt, withIt - without].map(ms => ms.toFixed(2)).join(' | ')} |`)
}
console.log('\n| Other comparisons | Ratio | Target |\n|---|---|---|')
const compare = (what: string, ratio: number, target: number) =>
  console.log(`| ${what} | ${verdict(ratio, target)} |`)
if (small.rows.has(VISIT))
  compare(`${VISIT}: against no worker`, small.median(VISIT) / small.median(VISIT, noWorker.name), 1)
for (const path of large.rows.keys())
  compare(`${path}: 5,000 entries against 500`, large.median(path) / small.median(path), 1.25)
for (const path of listened.rows.size ? [CLIENT_BURST, PLAIN_BURST] : []) {
  const ratio = listened.median(path + WITH_LISTENER) / listened.median(path)
  compare(`${path}: a listener against none`, ratio, 1.15)
}

import { cpus } from 'node:os'
import { setTimeout as pause } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import { launchBrowser } from '../test/support/browsers/launch.js'
import { contenders, freshet, withCookie } from './contenders.js'
import {
  CLIENT_BURST,
  LARGE,
  largePaths,
  listenerPaths,
  PLAIN_BURST,
  SMALL,
  smallPaths,
  WITH_LISTENER,
  type Path,
} from './paths.js'
import { measurePrecache } from './precaching.js'
import { Results, verdict } from './results.js'
import { pathsOf, Subject } from './subject.js'

const PARTS = ['hits', 'fill', 'growth', 'listener', 'cookie', 'large', 'precache']
const FILL_LANES = 6
/** Peers also prune in work that no event waits for. */
const REST_MS = 100

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '9' } },
})
const rounds = Number(values.rounds)
if (!(rounds >= 1) || positionals.some(part => !PARTS.includes(part))) {
  throw new Error(`Usage: npm run bench -- [--rounds N] [${PARTS.join('] [')}]`)
}
const wants = (part: string) => !positionals.length || positionals.includes(part)

/** Each round starts with another contender, so that none always follows the same one. */
const inTurn = <T>(items: T[], round: number) =>
  items.map((_, index) => items[(index + round) % items.length])

async function open(entries: number, only = contenders) {
  const subjects = []
  for (const contender of only) {
    const subject = await Subject.open(browser, contender)
    if (entries) await subject.fill({ entrance: 'plain', paths: pathsOf(SMALL, entries), lanes: FILL_LANES })
    subjects.push(subject)
  }
  return subjects
}

interface Group {
  subjects: Subject[]
  entries: number
  results: Results
}

async function race(paths: Path[], ...groups: Group[]) {
  const runners = groups.flatMap(group => group.subjects.map(subject => ({ ...group, subject })))
  for (let round = 0; round < rounds; round++) {
    for (const { name, target, entrance, samples = 1, measure } of paths) {
      for (const { subject, entries, results } of inTurn(runners, round)) {
        await subject.app.page.bringToFront()
        for (let sample = 0; sample < samples; sample++) {
          await subject.settle()
          await pause(REST_MS)
          results.add(
            name,
            target,
            subject.contender.name,
            await measure(subject, subject.contender.hasClient ? entrance : 'plain', entries),
          )
        }
        await subject.settle()
      }
    }
  }
}

/** Adds 500 entries in each round: to an empty cache, or to the large one, which so keeps growing. */
async function raceToFill(growing: Subject[]) {
  const name = 'Filling 500 entries, background writes included'
  for (let round = 0; round < Math.min(rounds, 5); round++) {
    const empty = await open(0)
    for (const subject of inTurn([...empty, ...growing], round)) {
      await subject.app.page.bringToFront()
      await pause(5 * REST_MS)
      const ms = await subject.fill({
        entrance: 'plain',
        paths: pathsOf(SMALL, 500, 10_000 + 500 * round),
        lanes: FILL_LANES,
      })
      const results = empty.includes(subject) ? small : large
      results.add(name, 0.9, subject.contender.name, ms)
    }
    for (const subject of empty) await subject.close()
  }
}

const browser = await launchBrowser('chromium')
const [small, large, listened, byCookie] = [new Results(), new Results(), new Results(), new Results()]
const subjects = await open(500)
const grown = wants('growth') ? await open(5000) : []
console.log(
  `${await subjects[0].app.page.browser().version()}, ${cpus().length} × ${cpus()[0].model}, ${rounds} rounds`,
)

if (wants('hits') || wants('growth')) {
  await race(
    smallPaths,
    { subjects, entries: 500, results: small },
    { subjects: grown, entries: 5000, results: large },
  )
}
if (wants('fill')) await raceToFill(grown)
for (const subject of grown) await subject.close()
if (wants('listener')) {
  await race(listenerPaths(smallPaths), {
    subjects: subjects.filter(({ contender }) => contender === freshet),
    entries: 500,
    results: listened,
  })
}
if (wants('cookie')) {
  // It goes to every port of the host, until a subject is closed.
  await subjects[0].app.run(() => void (document.cookie = 'uid=4711; path=/'))
  const pair = await open(500, [freshet, withCookie])
  await race(smallPaths, { subjects: pair, entries: 500, results: byCookie })
  for (const subject of pair) await subject.close()
}
if (wants('large')) {
  for (const subject of subjects)
    await subject.fill({ entrance: 'plain', paths: Object.values(LARGE).flat(), lanes: 1 })
  await race(largePaths, { subjects, entries: 500, results: small })
}
for (const subject of subjects) await subject.close()
for (let round = 0; wants('precache') && round < Math.min(rounds, 5); round++) {
  for (const contender of inTurn(
    contenders.filter(({ precache }) => precache),
    round,
  )) {
    small.add(
      'Precaching 300 files at 50 ms latency',
      1,
      contender.name,
      await measurePrecache(browser, contender),
    )
  }
}
await browser.close()

const columns = contenders.map(({ name }) => name)
console.log(`\nWith 500 entries, in ms\n\n${small.table(columns)}`)
if (large.rows.size) console.log(`\nWith 5,000 entries, in ms\n\n${large.table(columns)}`)
if (byCookie.rows.size) console.log(`\n| Path | Freshet | ${withCookie.name} | Added |\n|---|---|---|---|`)
for (const path of byCookie.rows.keys()) {
  const [without, withIt] = [byCookie.median(path), byCookie.median(path, withCookie.name)]
  console.log(`| ${path} | ${[without, withIt, withIt - without].map(ms => ms.toFixed(2)).join(' | ')} |`)
}
console.log('\n| Freshet against itself | Ratio | Target |\n|---|---|---|')
for (const path of large.rows.keys())
  console.log(
    `| ${path}: 5,000 entries against 500 | ${verdict(large.median(path) / small.median(path), 1.25)} |`,
  )
for (const path of listened.rows.size ? [CLIENT_BURST, PLAIN_BURST] : []) {
  console.log(
    `| ${path}: a listener against none | ${verdict(listened.median(path + WITH_LISTENER) / listened.median(path), 1.15)} |`,
  )
}

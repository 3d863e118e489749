import { launchBrowser } from '../support/browsers/launch.js'
import { contenders, type Contender } from './contenders.js'
import { knownFailures } from './known-failures.js'
import { runSuiteAgainst } from './run-suite.js'
import { score, type Outcome } from './score.js'

interface Row extends Contender {
  outcomes: Outcome[]
}

async function measure(): Promise<Row[]> {
  const browser = await launchBrowser()
  try {
    const rows: Row[] = []
    // One at a time: the tests use lifetimes of a few seconds, which a crowded machine would overrun.
    for (const contender of contenders) {
      console.error(`Running in ${browser.engine}: ${contender.name}`)
      rows.push({ ...contender, outcomes: score(await runSuiteAgainst(browser, contender)) })
    }
    return rows
  } finally {
    await browser.close()
  }
}

/** Prints a row's failures, and returns how many outcomes differ from the known ones. */
function review({ name, mode, outcomes }: Row): number {
  const known = new Set(knownFailures.flatMap(entry => ((entry.mode ?? mode) === mode ? entry.ids : [])))
  let surprises = 0
  console.log(`\n${name}`)
  for (const { id, kind, failure } of outcomes) {
    if (!failure) continue
    const isKnown = known.delete(id)
    if (!isKnown) surprises++
    console.log(`  ${isKnown ? 'known' : 'FAILED'} ${id} (${kind}): ${failure}`)
  }
  for (const id of known) console.log(`  LISTED ${id}: it does not fail, so take it off the list`)
  return surprises + known.size
}

function printTable(rows: Row[]) {
  const print = (name: string, required: string, optimal: string) =>
    console.log(`${name.padEnd(28)}${required.padStart(12)}${optimal.padStart(12)}`)
  const tally = (outcomes: Outcome[], kind: Outcome['kind']) => {
    const all = outcomes.filter(outcome => outcome.kind === kind)
    return `${all.filter(({ failure }) => !failure).length} of ${all.length}`
  }
  print('', 'Required', 'Optimal')
  for (const { name, outcomes } of rows) print(name, tally(outcomes, 'required'), tally(outcomes, 'optimal'))
}

const rows = await measure()
const surprises = rows.filter(({ mode }) => mode).reduce((sum, row) => sum + review(row), 0)
console.log()
printTable(rows)
if (surprises > 0) {
  console.error(`\n${surprises} outcomes differ from test/conformance/known-failures.ts.`)
  process.exitCode = 1
}

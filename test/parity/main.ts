import { parseArgs } from 'node:util'
import { launchBrowser } from '../support/browsers/launch.js'
import type { Difference } from './compare.js'
import { knownDifferences, nameOf } from './known-differences.js'
import { runParity } from './run.js'

const USAGE =
  'Usage: npm run parity -- [--seed 1 or more] [--seeds how many] [--scenarios 300] [--only <id>] [--show <a row of the list>]'
const { values } = parseArgs({
  options: {
    seed: { type: 'string', default: '1' },
    seeds: { type: 'string', default: '1' },
    scenarios: { type: 'string', default: '300' },
    only: { type: 'string' },
    show: { type: 'string' },
  },
})
const [firstSeed, seeds, count] = [values.seed, values.seeds, values.scenarios].map(Number)
if (![firstSeed, seeds, count].every(value => value >= 1)) throw new Error(USAGE)

const tally = Object.fromEntries(Object.keys(knownDifferences).map(name => [name, 0]))
/** By what differs, so that one fault is shown once. */
const shown = new Map<string, (Difference & { seed: number })[]>()
const browser = await launchBrowser()
try {
  for (let seed = firstSeed; seed < firstSeed + seeds; seed++) {
    const { differences, hitCount, faults } = await runParity(
      browser,
      seed,
      count,
      values.only && Number(values.only),
    )
    console.log(`${browser.engine}, seed ${seed}: ${count} scenarios, ${hitCount} hits`, ...faults)
    if (faults.length || (!hitCount && !values.only)) process.exitCode = 1
    for (const difference of differences) {
      const name = nameOf(difference)
      const { side, field, bare, ours } = difference
      const kind = `${name ?? 'Not in the list'}: ${side}, ${field}${field === 'requests' ? ` (${bare} became ${ours})` : ''}`
      if (name) tally[name]++
      else process.exitCode = 1
      if (!name || name === values.show)
        shown.set(kind, [...(shown.get(kind) ?? []), { ...difference, seed }])
    }
  }
} finally {
  await browser.close()
}

const brief = value =>
  JSON.stringify(value, (_, part) => (typeof part === 'string' ? part.slice(0, 40) : part))
console.table(tally)
for (const [kind, examples] of shown) {
  console.log(`${kind}: ${examples.length}`)
  for (const { seed, scenario, way, step, ask, bare, ours } of examples.slice(0, 2)) {
    console.log(
      `  --seed ${seed} --only ${scenario.id}, ${scenario.route}, ${way}, request ${step + 1}: ${brief(bare)} became ${brief(ours)}`,
    )
    console.log(`    ${brief(ask)} of ${brief(scenario.resource)}`)
  }
}

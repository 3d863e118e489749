import { parseArgs } from 'node:util'
import { launchBrowser } from '../support/browsers/launch.js'
import { plant, useCommit } from '../support/other-source.js'
import { faults } from './faults.js'
import { runSoak } from './run.js'
import { WAYS, type Way } from './sessions.js'

const USAGE = `Usage: npm run soak -- [--calls 2000 or more] [--seed 1 or more] [--users ${WAYS.join('|')}]
  [--until <a promise that breaks>] [--commit <another version>] [--fault ${Object.keys(faults).join('|')}]`

const { values } = parseArgs({
  options: {
    calls: { type: 'string', default: '12000' },
    seed: { type: 'string', default: '9111' },
    users: { type: 'string', default: 'setPartition' },
    commit: { type: 'string' },
    fault: { type: 'string' },
    until: { type: 'string' },
  },
})
const [calls, seed, way] = [Number(values.calls), Number(values.seed), values.users as Way]
const isKnownFault = values.fault === undefined || Object.hasOwn(faults, values.fault)
if (!(calls >= 2000 && seed >= 1 && WAYS.includes(way) && isKnownFault)) throw new Error(USAGE)
if (values.commit) useCommit(values.commit)
if (values.fault) plant(faults[values.fault])

const browser = await launchBrowser()
const { exercised, incidental, violations } = await runSoak(browser, {
  calls,
  seed,
  way,
  until: values.until,
}).finally(() => browser.close())

console.log(`${browser.engine}, seed ${seed}, users told apart by ${way}`)
console.table({ ...exercised, ...incidental })
for (const [promise, broken] of Object.entries(violations)) {
  console.log(`${promise}: ${broken.length}`)
  for (const example of broken.slice(0, 3)) console.log(`  ${JSON.stringify(example)}`)
}
const idle = Object.keys(exercised).filter(name => !exercised[name])
if (idle.length) console.log(`The run proves too little. It had no ${idle.join(', ')}.`)
process.exitCode = idle.length || Object.values(violations).some(broken => broken.length) ? 1 : 0

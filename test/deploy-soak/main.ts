import { parseArgs } from 'node:util'
import { launchBrowser } from '../support/browsers/launch.js'
import { useCommit } from '../support/other-source.js'
import { Journal } from './journal.js'
import { report } from './report.js'
import { CYCLE, runSoak } from './run.js'

const USAGE = `Usage: npm run soak:deploys -- [--deploys ${CYCLE} or more] [--seed 1 or more]
  [--commit <another version>] [--verbose]`

const { values } = parseArgs({
  options: {
    deploys: { type: 'string', default: '500' },
    seed: { type: 'string', default: '1' },
    commit: { type: 'string' },
    verbose: { type: 'boolean' },
  },
})
const deploys = Number(values.deploys)
const seed = Number(values.seed)
if (!(deploys >= CYCLE && seed >= 1)) throw new Error(USAGE)
if (values.commit) useCommit(values.commit)

const startedAt = performance.now()
const seconds = () => ((performance.now() - startedAt) / 1000).toFixed(1)
const printStep = (line: string) => console.log(`${seconds()} s  ${line}`)
const journal = new Journal(values.verbose ? printStep : undefined)

const browser = await launchBrowser()
await runSoak(browser, deploys, seed, journal).finally(() => browser.close())

const hasPassed = report(journal)
console.log(`${browser.engine}, seed ${seed}, ${deploys} deploys, ${seconds()} s`)
process.exitCode = hasPassed ? 0 : 1

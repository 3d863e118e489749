import { parseArgs } from 'node:util'
import { launchBrowser } from '../support/browsers/launch.js'
import { runOutboxSoak } from './run.js'

const { values } = parseArgs({
  options: {
    writes: { type: 'string', default: '10000' },
    seed: { type: 'string', default: '16' },
    'no-worker': { type: 'boolean', default: false },
  },
})
const [writes, seed] = [Number(values.writes), Number(values.seed)]
if (!(writes >= 500 && seed >= 1)) {
  throw new Error('Usage: npm run soak:outbox -- [--writes 500 or more] [--seed 1 or more] [--no-worker]')
}

const browser = await launchBrowser()
const { exercised, violations } = await runOutboxSoak(browser, writes, seed, !values['no-worker']).finally(
  () => browser.close(),
)

console.log(`${browser.engine}, seed ${seed}, ${values['no-worker'] ? 'no worker' : 'with a worker'}`)
console.table(exercised)
for (const [promise, broken] of Object.entries(violations)) {
  console.log(`${promise}: ${broken.length}`)
  for (const example of broken.slice(0, 3)) console.log(`  ${JSON.stringify(example)}`)
}
const idle = ['changes of user', 'tabs closed as they store', 'lost answers', 'repeats'].filter(
  name => !exercised[name],
)
if (idle.length) console.log(`The run proves too little. It had no ${idle.join(', ')}.`)
process.exitCode = idle.length || Object.values(violations).some(broken => broken.length) ? 1 : 0

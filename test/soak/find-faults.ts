// Runs the soak on the first release, which leaked, and on each planted fault. Each run ends at its first
// find, and this fails unless all are found.
import { spawnSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { faults } from './faults.js'

const FIRST_RELEASE = '9393374'
const main = fileURLToPath(new URL('main.ts', import.meta.url))

const trials = [
  { args: ['--commit', FIRST_RELEASE], breaks: "other users' bodies" },
  ...Object.entries(faults).map(([name, { way, breaks }]) => ({
    args: ['--fault', name, '--users', way],
    breaks,
  })),
]

for (const { args, breaks } of trials) {
  const command = [...process.execArgv, main, '--until', breaks, ...args, ...process.argv.slice(2)]
  const { stdout } = spawnSync(process.execPath, command, {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  const found = Number(new RegExp(`^${breaks}: (\\d+)`, 'm').exec(stdout)?.[1] ?? 0)
  const calls = /calls\W+(\d+)/.exec(stdout)?.[1]
  console.log(`${args[1]}: ${found ? `found, by ${found} ${breaks} in ${calls} calls` : 'NOT FOUND'}`)
  if (!found) process.exitCode = 1
}

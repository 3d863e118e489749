#!/usr/bin/env node
import { Command, InvalidArgumentError } from 'commander'
import { buildWorker, type BuildWorkerOptions } from './build-worker.js'

type Flags = Omit<BuildWorkerOptions, 'killSwitch'> & {
  killSwitch?: boolean
  reloadTabs?: boolean
  eraseOutbox?: boolean
}

function addPattern(text: string, patterns: RegExp[] = []): RegExp[] {
  try {
    return [...patterns, new RegExp(text)]
  } catch (error) {
    throw new InvalidArgumentError(
      `It must be a regular expression, such as "\\.mp4$". ${(error as Error).message}`,
    )
  }
}

function addDefinition(text: string, define: Record<string, string> = {}): Record<string, string> {
  const [, name, code] = /^([^=]+)=(.+)$/s.exec(text) ?? []
  if (!name || !code) throw new InvalidArgumentError(`It must be a name and code, such as API_URL='"/api"'.`)
  return { ...define, [name]: code }
}

function toBytes(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a whole number above zero.')
  return Number(text)
}

async function build(
  folder: string,
  { killSwitch, reloadTabs, eraseOutbox, ...options }: Flags,
): Promise<void> {
  if (reloadTabs && !killSwitch) throw new Error('freshet: --reload-tabs needs --kill-switch')
  if (eraseOutbox && !killSwitch) throw new Error('freshet: --erase-outbox needs --kill-switch')
  await buildWorker(folder, { ...options, killSwitch: killSwitch && { reloadTabs, eraseOutbox } })
}

const program = new Command('freshet-cache').description('Makes a built site work offline.')
program
  .command('build')
  .description('list the files of a built site, and write its service worker')
  .argument('<folder>', 'the folder that you publish')
  .option(
    '--worker <path>',
    "the worker's source (default: sw.ts or sw.js in src, . or app, or else a default worker)",
  )
  .option('--filename <name>', "the built worker's name (default: sw.js)")
  .option('--register', 'add a script to each page that starts the worker')
  .option('--base <path>', 'the path that the site is served under (default: read from its pages)')
  .option('--include <regexp>', 'precache only the paths that match (may be repeated)', addPattern)
  .option('--exclude <regexp>', 'leave out the paths that match (may be repeated)', addPattern)
  .option(
    '--unchecked <regexp>',
    'check no hash of these, as the host rewrites them (may be repeated)',
    addPattern,
  )
  .option('--max-file-bytes <bytes>', 'leave out larger files (default: 2097152)', toBytes)
  .option('--define <name=code>', "replace a name in the worker's source (may be repeated)", addDefinition)
  .option('--kill-switch', "write a worker that removes the app's worker and its data")
  .option('--reload-tabs', 'have the kill switch reload the open tabs')
  .option('--erase-outbox', 'have the kill switch delete the writes that are yet to be delivered')
  .action(build)

program.parseAsync().catch((error: Error) => {
  console.error(error.message)
  process.exitCode = 1
})

import { existsSync, readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import type { BuildOptions } from './options.js'

/** A module to bundle: its file, or its source. */
export type Entry = { path: string } | { source: string }

/** Ends each script that a build writes, by which the next build knows that it may be replaced. */
export const BUILT_MARK = '\n// Built by freshet-cache.\n'

export const WORKER_PATHS = ['src/sw.ts', 'src/sw.js', 'sw.ts', 'sw.js', 'app/sw.ts', 'app/sw.js']

export const isBuilt = (path: string): boolean => readFileSync(path, 'utf8').includes(BUILT_MARK.trim())

/** The kill switch, or the app's own worker if it has one. */
export function findEntry(root: string, { worker, killSwitch }: BuildOptions): Entry | undefined {
  if (killSwitch) {
    const argument = killSwitch === true ? '' : JSON.stringify(killSwitch)
    return { source: `import { killSwitch } from 'freshet-cache/sw'\nkillSwitch(${argument})` }
  }
  if (worker) {
    const path = resolve(root, worker)
    if (!existsSync(path))
      throw new Error(`freshet: there is no ${worker} in ${root}. Correct the option "worker"`)
    return { path }
  }
  const path = WORKER_PATHS.map(name => resolve(root, name)).find(path => existsSync(path) && !isBuilt(path))
  if (path) return { path }
}

/** The worker of an app that has none. A single-page app gets its shell, and any other the offline page. */
export function defaultEntry(shell: string | undefined): Entry {
  const options = shell
    ? `precache: precache({ shell: appShell({ url: ${JSON.stringify(shell)} }) })`
    : 'precache: precache(), pages: serverPages()'
  const imports = `import { appShell, createWorker, precache, serverPages } from 'freshet-cache/sw'`
  return { source: `${imports}\ncreateWorker({ ${options} }).listen({ exclusive: true })` }
}

import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { workerScript } from './app/worker-script.js'
import { entryPointsIn } from './entry-points.js'
import { extractCommit } from './other-source.js'

export const RELEASED_COMMIT = '939337417208429856e4d2ea09db79c6d5a0f47f'

/** A worker with these options, built from the released source. */
export async function releasedWorker(options: string): Promise<{ script: string }> {
  const root = await mkdtemp(join(tmpdir(), 'freshet-released-'))
  try {
    extractCommit(RELEASED_COMMIT, root)
    const source = `import { createWorker, httpCache } from ${JSON.stringify(entryPointsIn(root)['freshet-cache/sw'])}
      createWorker(${options}).listen()`
    return { script: await workerScript({ source }) }
  } finally {
    await rm(root, { recursive: true, force: true })
  }
}

import { existsSync } from 'node:fs'
import { mkdtemp, readdir, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { run, shellEnvironment } from '../recipes/tarball.js'
import { projectRoot } from '../support/entry-points.js'

const NODE_MAJOR = 24

/** Packs the package unless that is done, and puts a Node that the frameworks accept at the head of the path. */
export async function setup() {
  const folder = await mkdtemp(join(tmpdir(), 'freshet-packed-'))
  process.env.FRESHET_TARBALL ??= await packInto(folder)
  process.env.FRESHET_OLDEST_PATH = shellEnvironment().PATH
  if (parseInt(process.versions.node) < NODE_MAJOR)
    process.env.PATH = (await newerNode()) + delimiter + process.env.PATH
  return () => rm(folder, { recursive: true })
}

async function packInto(folder: string) {
  await run(`npm pack --pack-destination "${folder}"`, projectRoot)
  return join(folder, (await readdir(folder))[0])
}

async function newerNode() {
  const prefix = join(projectRoot, `node_modules/.cache/node-${NODE_MAJOR}`)
  const programs = join(prefix, 'bin')
  if (existsSync(join(programs, 'node'))) return programs
  try {
    await run(
      `micromamba create --yes --quiet --prefix "${prefix}" --channel conda-forge nodejs=${NODE_MAJOR}`,
      projectRoot,
    )
  } catch (cause) {
    throw new Error(`These tests need Node ${NODE_MAJOR}, or micromamba to install it.`, { cause })
  }
  return programs
}

import { exec } from 'node:child_process'
import { cp, readdir, readFile } from 'node:fs/promises'
import { basename, delimiter, join } from 'node:path'
import { promisify } from 'node:util'
import { projectRoot } from '../support/entry-points.js'
import { inProject, writeFiles, type Sources } from '../vite-plugin/project.js'
import { readRecipe } from './manual.js'

const LEFT_OUT = /^(\.git|\.scratch|node_modules|dist|.*\.tsbuildinfo|.*\.tgz)$/

/** The environment of a user's shell, without the test runner's settings. */
export function shellEnvironment() {
  const env = Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(NODE_ENV$|VITEST|TEST$|BASE_URL$|npm_config_local_prefix$)/.test(name),
    ),
  )
  // A dependency of the conformance suite puts an old npm among this project's programs.
  const path = process.env.PATH!.split(delimiter).filter(folder => basename(folder) !== '.bin')
  return { ...env, PATH: path.join(delimiter) }
}

export async function run(
  command: string,
  cwd: string,
  settings: Record<string, string> = {},
): Promise<string> {
  const env = shellEnvironment()
  const { stdout, stderr } = await promisify(exec)(command, { cwd, env: { ...env, ...settings } }).catch(
    (error: Error & { stdout: string }) => {
      throw new Error(`${error.message}\n${error.stdout}`)
    },
  )
  return stdout + stderr
}

/** Copies the tree as it is now, without what is installed or built. */
export const copyProject = (copy: string) =>
  cp(projectRoot, copy, {
    recursive: true,
    filter: path => path === projectRoot || !LEFT_OUT.test(basename(path)),
  })

/** These go by the environment, so that the manual's commands run word for word. */
const QUICKLY = { npm_config_prefer_offline: 'true', npm_config_audit: 'false', npm_config_fund: 'false' }

/** The README's steps: those to run in a clone, and those to run in an app. */
async function readInstallSteps() {
  const [cloneSteps, appSteps, ...others] = (await readRecipe('README.md', 'Install')).scripts
  if (!cloneSteps || !appSteps || others.length)
    throw new Error('The README must have two sh blocks under "Install"')
  return { cloneSteps, appSteps }
}

let packed: Promise<Sources> | undefined

/** Packs a copy of the tree that has nothing installed or built, and gives the tarball by its name. */
const pack = (commands: string[]) =>
  inProject({}, async copy => {
    await copyProject(copy)
    for (const command of commands) await run(command, copy, QUICKLY)
    const name = (await readdir(copy)).find(name => name.endsWith('.tgz'))!
    return { [name]: await readFile(join(copy, name)) }
  })

/** Runs `work` in an app's folder, which has room beside it for the clone that the README speaks of. */
export const inApp = <T>(sources: Sources, work: (root: string) => Promise<T>): Promise<T> =>
  inProject({}, async folder => {
    const root = join(folder, 'app')
    await writeFiles(root, sources)
    return work(root)
  })

/** Installs Freshet in an app as the README says, and then runs a recipe's own commands there. */
export async function install(root: string, commands: string[] = []): Promise<void> {
  const { cloneSteps, appSteps } = await readInstallSteps()
  packed ??= pack(cloneSteps)
  await writeFiles(join(root, '../freshet'), await packed)
  for (const command of [...appSteps, ...commands]) {
    await run(command, root, { ...QUICKLY, npm_config_ignore_scripts: 'true' })
  }
}

import { exec } from 'node:child_process'
import { cp, readdir, readFile, symlink, writeFile } from 'node:fs/promises'
import { basename, delimiter, join } from 'node:path'
import { promisify } from 'node:util'
import { projectRoot } from '../support/entry-points.js'
import { inProject } from '../vite-plugin/project.js'

const LEFT_OUT = /^(\.git|\.scratch|node_modules|dist|.*\.tsbuildinfo|.*\.tgz)$/

/** Runs a command as a user's shell would, without the test runner's settings. */
export async function run(command: string, cwd: string): Promise<string> {
  const env = Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(NODE_ENV$|VITEST|BASE_URL$|npm_config_local_prefix$)/.test(name),
    ),
  )
  // A dependency of the conformance suite puts an old npm among this project's programs.
  const path = process.env.PATH!.split(delimiter).filter(folder => basename(folder) !== '.bin')
  env.PATH = path.join(delimiter)
  const { stdout, stderr } = await promisify(exec)(command, { cwd, env }).catch(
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

let packed: Promise<Buffer> | undefined

/** Packs a copy of the tree, so that the build disturbs nothing that uses `dist`. */
const pack = () =>
  inProject({}, async copy => {
    await copyProject(copy)
    await symlink(join(projectRoot, 'node_modules'), join(copy, 'node_modules'), 'junction')
    await run('npm pack', copy)
    return readFile(
      join(
        copy,
        (await readdir(copy)).find(name => name.endsWith('.tgz'))!,
      ),
    )
  })

/** Runs a recipe's commands in a project, with the packed tarball in place of the published package. */
export async function install(commands: string[], root: string): Promise<void> {
  await writeFile(join(root, 'freshet.tgz'), await (packed ??= pack()))
  const local = './freshet.tgz --prefer-offline --ignore-scripts --no-audit --no-fund'
  for (const command of commands) await run(command.replace('freshet-cache', local), root)
}

import { spawnSync } from 'node:child_process'
import { accessSync, constants, statSync } from 'node:fs'
import { delimiter, join } from 'node:path'

export interface Program {
  name: string
  /** The environment variable that may hold its path. */
  setting: string
  /** Names to look for on PATH. */
  commands: string[]
  /** Full paths to try when it is not on PATH. */
  places?: string[]
  debianPackages: string[]
}

export const isRoot = process.getuid?.() === 0

export const nginx: Program = {
  name: 'nginx',
  setting: 'FRESHET_NGINX_PATH',
  commands: ['nginx'],
  places: ['/usr/sbin/nginx', '/usr/local/sbin/nginx', '/opt/homebrew/bin/nginx'],
  debianPackages: ['nginx-light'],
}

/** Returns the program's path, installing it with apt-get if it is missing and that needs no password. */
export function findOrInstall(program: Program): string {
  const configured = process.env[program.setting]
  if (configured) {
    if (isExecutable(configured)) return configured
    throw new Error(`${program.setting} is "${configured}", which is not an executable file.`)
  }
  const path = find(program) ?? (install(program) ? find(program) : undefined)
  if (path) return path
  throw new Error(
    `${program.name} was not found and could not be installed. Install it ` +
      `(on Debian: sudo apt-get install ${program.debianPackages.join(' ')}), ` +
      `or set ${program.setting} to its path.`,
  )
}

function find({ commands, places = [] }: Program) {
  const suffix = process.platform === 'win32' ? '.exe' : ''
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean)
  const onPath = commands.flatMap(command => folders.map(folder => join(folder, command + suffix)))
  return [...onPath, ...places].find(isExecutable)
}

function isExecutable(path: string) {
  try {
    accessSync(path, constants.X_OK)
    return statSync(path).isFile()
  } catch {
    return false
  }
}

function install({ name, debianPackages }: Program) {
  if (process.platform !== 'linux' || !aptGet(['--version'], 'ignore')) return false
  console.error(`Installing ${name} with apt-get: ${debianPackages.join(' ')}`)
  aptGet(['update'])
  return aptGet(['install', '--yes', '--no-install-recommends', ...debianPackages])
}

function aptGet(args: string[], errors: 'inherit' | 'ignore' = 'inherit') {
  const line = ['DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', '-o', 'DPkg::Lock::Timeout=300', ...args]
  const [command, rest] = isRoot ? ['env', line] : ['sudo', ['--non-interactive', 'env', ...line]]
  return spawnSync(command, rest, { stdio: ['ignore', 'ignore', errors] }).status === 0
}

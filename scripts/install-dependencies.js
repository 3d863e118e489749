import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import process from 'node:process'
import { fileURLToPath, URL } from 'node:url'

const root = fileURLToPath(new URL('..', import.meta.url))
const readJson = path => JSON.parse(readFileSync(path, 'utf8'))

function isInStep([folder, locked]) {
  if (folder === '' || locked.link) return true
  const manifest = join(root, folder, 'package.json')
  // The lock lists every platform's optional binaries, and npm installs only this platform's.
  if (!existsSync(manifest)) return Boolean(locked.optional || locked.devOptional)
  return readJson(manifest).version.replace(/^v/, '') === locked.version
}

if (!Object.entries(readJson(join(root, 'package-lock.json')).packages).every(isInStep)) {
  // The npm that runs this script. The one on PATH would be an old one that a dev dependency brings.
  const command = [process.env.npm_execpath, 'ci', '--include=dev', '--no-audit', '--no-fund']
  const { status } = spawnSync(process.execPath, command, { cwd: root, stdio: 'inherit' })
  process.exitCode = status ?? 1
}

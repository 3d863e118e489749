import { execFileSync } from 'node:child_process'
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Fault } from '../soak/faults.js'
import { entryPoints, entryPointsIn, projectRoot } from './entry-points.js'

const FOLDERS = ['src', 'sw', 'common']

function linkDependencies(root: string): void {
  symlinkSync(join(projectRoot, 'node_modules'), join(root, 'node_modules'), 'junction')
}

/** Has this process bundle pages and workers from a new, empty folder. */
function useNewRoot(): string {
  const root = mkdtempSync(join(tmpdir(), 'freshet-soak-'))
  process.on('exit', () => rmSync(root, { recursive: true, force: true }))
  Object.assign(entryPoints, entryPointsIn(root))
  return root
}

/** Puts a commit's source into an empty folder, ready to be bundled. */
export function extractCommit(commit: string, root: string): void {
  const input = execFileSync('git', ['archive', commit, ...FOLDERS], {
    cwd: projectRoot,
    maxBuffer: Infinity,
  })
  execFileSync('tar', ['-x'], { cwd: root, input })
  linkDependencies(root)
}

export function useCommit(commit: string): void {
  extractCommit(commit, useNewRoot())
}

export function plant({ file, replace: [sound, broken] }: Fault): void {
  const root = useNewRoot()
  linkDependencies(root)
  for (const folder of FOLDERS) cpSync(join(projectRoot, folder), join(root, folder), { recursive: true })
  const source = readFileSync(join(root, file), 'utf8')
  if (source.split(sound).length !== 2) throw new Error(`${file} must have "${sound}" once`)
  writeFileSync(join(root, file), source.replace(sound, broken))
}

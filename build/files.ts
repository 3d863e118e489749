import { createHash } from 'node:crypto'
import { closeSync, existsSync, openSync, readdirSync, readSync, statSync } from 'node:fs'
import { mkdir, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { brotliCompressSync, gzipSync } from 'node:zlib'

// Reads are synchronous: for thousands of small files that is several times faster than the thread pool.

/** A file that a site serves. */
export interface SiteFile {
  /** Inside the site, with forward slashes. The options' patterns are tried on it. */
  path: string
  /** Where it is on the disk. */
  source: string
  /** Where it is served, if not at its path. */
  url?: string
}

const CHUNK_BYTES = 2 ** 18
let chunk: Buffer | undefined

/** The files in a folder and below it, in the order of their names. */
export function listFiles(directory: string, skips?: RegExp, prefix = ''): SiteFile[] {
  const entries = readdirSync(directory, { withFileTypes: true })
  entries.sort((one, other) => (one.name < other.name ? -1 : 1))
  return entries.flatMap(entry => {
    const file = { path: prefix + entry.name, source: join(directory, entry.name) }
    if (skips?.test(file.path)) return []
    const kind = entry.isSymbolicLink() ? statSync(file.source) : entry
    if (kind.isDirectory()) return listFiles(file.source, skips, `${file.path}/`)
    return kind.isFile() ? [file] : []
  })
}

/** A file's SHA-256 in base64. One small buffer serves for files of any size. */
export function hashFile(path: string): string {
  chunk ??= Buffer.allocUnsafe(CHUNK_BYTES)
  const hash = createHash('sha256')
  const file = openSync(path, 'r')
  try {
    for (let bytes = readSync(file, chunk); bytes; bytes = readSync(file, chunk)) {
      hash.update(chunk.subarray(0, bytes))
    }
  } finally {
    closeSync(file)
  }
  return hash.digest('base64')
}

/** Writes a file, and renews its compressed copies, which a server would send in its place. */
export async function writeServedFile(path: string, content: string | Uint8Array): Promise<void> {
  await mkdir(dirname(path), { recursive: true })
  await writeFile(path, content)
  if (existsSync(`${path}.gz`)) await writeFile(`${path}.gz`, gzipSync(content))
  if (existsSync(`${path}.br`)) await writeFile(`${path}.br`, brotliCompressSync(content))
}

/** Whether a file was there before a build that began at this time, and has not been written since. */
export const isOlderThan = ({ source }: SiteFile, startedAt: number): boolean =>
  statSync(source).ctimeMs < startedAt

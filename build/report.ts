import type { BuiltManifest } from './manifest.js'

export interface Logger {
  info(message: string): void
  warn(message: string): void
}

export const QUIET: Logger = { info() {}, warn() {} }

const LISTED_FILES = 10

const size = (bytes: number) =>
  bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`

/** Says what the worker precaches, the largest files first, and what it had to leave out. */
export function report(logger: Logger, filename: string, { files, tooLarge }: BuiltManifest): void {
  const largest = files.map(({ url, bytes = 0 }) => ({ url, bytes })).sort((a, b) => b.bytes - a.bytes)
  const total = largest.reduce((sum, { bytes }) => sum + bytes, 0)
  const lines = largest
    .slice(0, LISTED_FILES)
    .map(({ url, bytes }) => `${size(bytes).padStart(11)}  ${url.split('#', 1)[0]}`)
  if (largest.length > LISTED_FILES)
    lines.push(`${''.padStart(11)}  and ${largest.length - LISTED_FILES} more`)
  const count = `${files.length} ${files.length === 1 ? 'file' : 'files'}`
  logger.info([`freshet: ${filename} precaches ${count}, ${size(total)}`, ...lines].join('\n'))
  for (const { path, bytes } of tooLarge) {
    logger.warn(
      `freshet: ${path} (${size(bytes)}) is too large to precache, and will not load offline. Raise maxFileBytes, or add it to exclude`,
    )
  }
}

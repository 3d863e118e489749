/** Three significant digits at most, for figures that are read at a glance. */
const rounded = (value: number) => String(value >= 100 ? Math.round(value) : Number(value.toFixed(1)))

export const formatCount = (count: number): string => count.toLocaleString('en-US')

export const plural = (count: number, one: string, many = `${one}s`): string =>
  `${formatCount(count)} ${count === 1 ? one : many}`

export function formatBytes(bytes: number): string {
  if (bytes === Infinity) return 'no limit'
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), 3)
  return `${rounded(bytes / 1024 ** power)} ${['B', 'KiB', 'MiB', 'GiB'][power]}`
}

export const formatMs = (ms: number): string => (ms < 999.5 ? `${rounded(ms)} ms` : `${rounded(ms / 1000)} s`)

export function formatSeconds(seconds: number): string {
  if (seconds < 120) return `${Math.floor(Math.max(seconds, 0))} s`
  if (seconds < 7200) return `${Math.floor(seconds / 60)} min`
  if (seconds < 172_800) return `${Math.floor(seconds / 3600)} h`
  return `${formatCount(Math.floor(seconds / 86_400))} d`
}

export function formatTimeLeft(seconds: number): string {
  if (seconds === Infinity) return 'no expiry'
  return seconds > 0 ? formatSeconds(Math.ceil(seconds)) : 'stale'
}

export const formatShare = (part: number, whole: number): string =>
  whole ? `${Math.round((part / whole) * 100)}%` : '–'

export const formatClock = (time: number): string => new Date(time).toTimeString().slice(0, 8)

/** Leaves the page's own origin out. */
export const shortUrl = (url: string): string =>
  url.startsWith(`${location.origin}/`) ? url.slice(location.origin.length) : url

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error))

export const formatBytesOf = (bytes: number, totalBytes: number | undefined): string =>
  `${formatBytes(bytes)} of ${totalBytes === undefined ? 'unknown' : formatBytes(totalBytes)}`

/** Says 0% only of nothing, and 100% only of the whole. */
export function formatProgress(bytes: number, totalBytes: number): string {
  if (bytes >= totalBytes) return '100%'
  const percent = Math.floor((bytes / totalBytes) * 100)
  return bytes > 0 && percent === 0 ? '<1%' : `${percent}%`
}

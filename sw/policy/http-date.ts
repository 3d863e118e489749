const MONTHS = 'janfebmaraprmayjunjulaugsepoctnovdec'
const WEEKDAY = '(?:mon|tue|wed|thu|fri|sat|sun)'
const TIME = '(?<time>\\d\\d:\\d\\d:\\d\\d)'

/** IMF-fixdate, RFC 850 and asctime. RFC 9111 §4.2 has caches match them in any case. */
const FORMATS = [
  `, (?<day>\\d\\d) (?<month>\\w{3}) (?<year>\\d{4}) ${TIME} gmt`,
  `[a-z]{0,3}day, (?<day>\\d\\d)-(?<month>\\w{3})-(?<year>\\d\\d) ${TIME} gmt`,
  ` (?<month>\\w{3}) (?<day>[ \\d]\\d) ${TIME} (?<year>\\d{4})`,
].map(format => new RegExp(`^${WEEKDAY}${format}$`))

/** RFC 9110 §5.6.7, strictly: `Date.parse` would read `Expires: 0` as the year 2000. */
export function parseHttpDate(text: string | null, now: number): number | undefined {
  for (const format of FORMATS) {
    const parts = text && format.exec(text.toLowerCase())?.groups
    if (!parts) continue
    const month = MONTHS.indexOf(parts.month!) / 3
    const day = +parts.day!
    const [hours = 0, minutes = 0, seconds = 0] = parts.time!.split(':').map(Number)
    let year = +parts.year!
    // A two-digit year is never more than 50 years ahead.
    if (parts.year!.length === 2) year += Math.floor((new Date(now).getUTCFullYear() + 50 - year) / 100) * 100
    const midnight = new Date(Date.UTC(year, month, day))
    if (midnight.getUTCMonth() !== month || hours > 23 || minutes > 59 || seconds > 60) return
    return +midnight + ((hours * 60 + minutes) * 60 + seconds) * 1000
  }
}

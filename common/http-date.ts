const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec']
const WEEKDAY = '(?:mon|tue|wed|thu|fri|sat|sun)'
const TIME = '(?<time>\\d\\d:\\d\\d:\\d\\d)'

/** IMF-fixdate, RFC 850 and asctime. RFC 9111 §4.2 has caches match them in any case. */
const FORMATS = [
  `, (?<day>\\d\\d) (?<month>\\w{3}) (?<year>\\d{4}) ${TIME} gmt`,
  `[a-z]{0,3}day, (?<day>\\d\\d)-(?<month>\\w{3})-(?<year>\\d\\d) ${TIME} gmt`,
  ` (?<month>\\w{3}) (?<day>[ \\d]\\d) ${TIME} (?<year>\\d{4})`,
].map(format => new RegExp(`^${WEEKDAY}${format}$`))

type DateParts = Record<'day' | 'month' | 'year' | 'time', string>

/** RFC 9110 §5.6.7, strictly: `Date.parse` would read `Expires: 0` as the year 2000. */
export function parseHttpDate(text: string | null, now: number): number | undefined {
  if (!text) return
  for (const format of FORMATS) {
    const parts = format.exec(text.toLowerCase())?.groups
    if (parts) return timeOf(parts as DateParts, now)
  }
}

function timeOf(parts: DateParts, now: number): number | undefined {
  const month = MONTHS.indexOf(parts.month)
  const midnight = new Date(Date.UTC(fullYear(parts.year, now), month, Number(parts.day)))
  // `Date` rolls a day such as 31 April over into the next month.
  if (midnight.getUTCMonth() !== month) return
  const [hours = 0, minutes = 0, seconds = 0] = parts.time.split(':').map(Number)
  if (hours > 23 || minutes > 59 || seconds > 60) return
  return midnight.getTime() + ((hours * 60 + minutes) * 60 + seconds) * 1000
}

/** A two-digit year is never more than 50 years ahead. */
function fullYear(digits: string, now: number): number {
  const year = Number(digits)
  if (digits.length > 2) return year
  const latest = new Date(now).getUTCFullYear() + 50
  return year + Math.floor((latest - year) / 100) * 100
}

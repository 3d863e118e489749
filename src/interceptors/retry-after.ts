/** The wait that a response asks for (RFC 9110 §10.2.3), if it asks for one that can be read. */
export function retryAfterMs(headers: Headers, now: number): number | undefined {
  const value = headers.get('retry-after') ?? ''
  if (/^\d+$/.test(value)) return Number(value) * 1000
  // `Date.parse` finds a date in almost anything, "-1" included.
  const time = /^[a-z]{3}.* \d\d:\d\d:\d\d /i.test(value)
    ? Date.parse(value.replace(/( GMT)?$/, ' GMT'))
    : NaN
  if (Number.isNaN(time)) return
  // The server's own clock, where it shows, as the device's may be wrong.
  return Math.max(0, time - (Date.parse(headers.get('date') ?? '') || now))
}

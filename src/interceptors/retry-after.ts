/** The wait that a response asks for (RFC 9110 §10.2.3), if it asks for one that can be read. */
export function retryAfterMs(headers: Headers, now: number): number | undefined {
  const value = headers.get('retry-after') ?? ''
  if (/^\d+$/.test(value)) return Number(value) * 1000
  // `Date.parse` finds a date in almost anything, "-1" included.
  const looksLikeDate = /^[a-z]{3}.* \d\d:\d\d:\d\d /i.test(value)
  if (!looksLikeDate) return undefined
  const retryAt = Date.parse(value.replace(/( GMT)?$/, ' GMT'))
  if (Number.isNaN(retryAt)) return undefined
  // The server's own clock, where it shows, as the device's may be wrong.
  const serverNow = Date.parse(headers.get('date') ?? '') || now
  return Math.max(0, retryAt - serverNow)
}

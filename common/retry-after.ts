import { parseHttpDate } from './http-date.js'

/** The wait that a response asks for (RFC 9110 §10.2.3), if it asks for one that can be read. */
export function retryAfterMs(headers: Headers, now: number): number | undefined {
  const value = headers.get('retry-after') ?? ''
  if (/^\d+$/.test(value)) return Number(value) * 1000
  const retryAt = parseHttpDate(value, now)
  if (retryAt === undefined) return undefined
  // The server's own clock, where it shows, as the device's may be wrong.
  const serverNow = parseHttpDate(headers.get('date'), now) ?? now
  return Math.max(0, retryAt - serverNow)
}

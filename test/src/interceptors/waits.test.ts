// @vitest-environment node
import { NetworkError, retry } from 'freshet-cache'
import { expect, onTestFinished, test, vi } from 'vitest'
import { retryAfterMs } from '../../../common/retry-after.js'

async function sendTimes(random: number, answer: () => Promise<Response>) {
  vi.useFakeTimers({ now: 0 })
  vi.spyOn(Math, 'random').mockReturnValue(random)
  onTestFinished(() => void vi.useRealTimers().restoreAllMocks())
  const times: number[] = []
  const next = () => (times.push(Date.now()), answer())
  void retry({ maxRetries: 4, maxBackoffMs: 1000 })(new Request('http://localhost/'), next).catch(() => {})
  await vi.runAllTimersAsync()
  return times
}

const down = () => Promise.reject(new NetworkError('down'))

test('backoff doubles up to its cap', async () => {
  expect(await sendTimes(1, down)).toEqual([0, 300, 900, 1900, 2900])
})

test('jitter takes off up to half', async () => {
  expect(await sendTimes(0, down)).toEqual([0, 150, 450, 950, 1450])
})

test('Retry-After is waited out in full', async () => {
  const busy = async () => new Response(null, { status: 429, headers: { 'retry-after': '7' } })
  expect(await sendTimes(0, busy)).toEqual([0, 7000, 14_000, 21_000, 28_000])
})

test('a bug is not retried', async () => {
  expect(await sendTimes(0, () => Promise.reject(new TypeError('x is not a function')))).toEqual([0])
})

test.each([
  ['120', 120_000],
  ['Sun, 06 Nov 1994 08:49:47 GMT', 10_000],
  ['Sun Nov  6 08:49:47 1994', 10_000],
  ['Sun, 06 Nov 1994 08:00:00 GMT', 0],
  ['-1', undefined],
  ['1.5', undefined],
  ['', undefined],
])('Retry-After %j is read by the server’s clock', (value, ms) => {
  const headers = new Headers({ 'retry-after': value, date: 'Sun, 06 Nov 1994 08:49:37 GMT' })
  expect(retryAfterMs(headers, Date.now())).toBe(ms)
})

test('an asctime date is in UTC, wherever the device is', () => {
  vi.stubEnv('TZ', 'America/New_York')
  onTestFinished(() => void vi.unstubAllEnvs())
  const headers = new Headers({ 'retry-after': 'Sun Nov  6 08:49:47 1994', date: 'Sun Nov  6 08:49:37 1994' })
  expect(new Date(0).getHours()).toBe(19)
  expect(retryAfterMs(headers, Date.now())).toBe(10_000)
})

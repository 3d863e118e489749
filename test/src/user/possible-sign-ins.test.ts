import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { PossibleSignIns } from '../../../src/user/possible-sign-ins.js'

const APP = 'https://app.example.com'
let record, signIns, write

beforeEach(async () => {
  vi.useFakeTimers()
  vi.stubGlobal('location', { origin: APP })
  vi.stubGlobal('navigator', { onLine: true })
  record = {
    latest: { partition: 'a', confirmedAt: Date.now() },
    tellOfSignIn: news => record.onSignIn(news),
  }
  signIns = new PossibleSignIns(record)
  write = { url: `${APP}/notes`, createdAt: Date.now() }
  await pass(5000)
})
afterEach(() => {
  vi.useRealTimers()
  vi.unstubAllGlobals()
})

const pass = ms => vi.advanceTimersByTimeAsync(ms)
const send = (method, takesMs, origin = APP) =>
  signIns.noteRequest({ method, url: `${origin}/api` }, new Promise(resolve => setTimeout(resolve, takesMs)))

/** For how much longer the write is held, while the app does this every 100 ms. */
async function heldMs(meanwhile = () => {}) {
  let ms = 0
  for (; signIns.mustHold(write) && ms < 100_000; ms += 100) {
    meanwhile()
    await pass(100)
  }
  return ms
}

test.for([
  [300, 1300],
  [90_000, 30_000],
])('a write that takes %i ms holds an earlier one for %i', async ([takesMs, expected]) => {
  send('POST', takesMs)
  expect(await heldMs()).toBe(expected)
})

test.for([
  [2000, 3000],
  [90_000, 10_000],
])('a read of %i ms just after it holds it for %i', async ([takesMs, expected]) => {
  send('POST', 100)
  await pass(200)
  send('GET', takesMs)
  expect(await heldMs()).toBe(expected)
})

test('reads do not follow from reads', async () => {
  send('POST', 100)
  expect(await heldMs(() => send('GET', 100))).toBe(2100)
})

test('an app that writes all the time holds it for 30 s, and again after a break', async () => {
  send('POST', 100)
  expect(await heldMs(() => send('POST', 100))).toBe(30_000)
  await pass(2000)
  send('POST', 100)
  expect(await heldMs()).toBe(1100)
})

test("a third party's writes neither hold it nor use up that time", async () => {
  for (let count = 0; count < 80; count++) {
    send('POST', 100, 'https://counter.example.net')
    expect(signIns.mustHold(write)).toBe(false)
    await pass(500)
  }
  send('POST', 100, 'https://auth.example.com')
  expect(await heldMs()).toBe(1100)
})

test('a name ends it, and a write that is made after it is not held', async () => {
  send('POST', 5000)
  await pass(100)
  expect(signIns.mustHold({ ...write, createdAt: Date.now() })).toBe(false)
  expect(signIns.mustHold(write)).toBe(true)
  record.latest.confirmedAt = Date.now()
  expect(signIns.mustHold(write)).toBe(false)
})

test('it holds when the clock has been set back', async () => {
  vi.setSystemTime(Date.now() - 3_600_000)
  send('POST', 100)
  expect(await heldMs()).toBe(1100)
})

test('offline, nobody signs in', () => {
  navigator.onLine = false
  send('POST', 100)
  expect(signIns.mustHold(write)).toBe(false)
})

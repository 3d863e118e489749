import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import type { CacheEvictedEvent } from '../../../src/index.js'
import { formatBytes, formatMs, formatTimeLeft } from '../../../src/devtools/format.js'
import { CallLog, MAX_CALLS } from '../../../src/devtools/model/call-log.js'
import { Call, type EventOfCall } from '../../../src/devtools/model/call.js'
import { hasIgnoredGroupsHeader } from '../../../src/devtools/model/groups.js'
import { toHar } from '../../../src/devtools/model/har.js'
import { Invalidations, MAX_INVALIDATIONS } from '../../../src/devtools/model/invalidations.js'
import { layOutJson } from '../../../src/devtools/model/json-tokens.js'
import { RouteTally } from '../../../src/devtools/model/route-tally.js'
import { redactUrls } from '../../../src/devtools/model/secrets.js'
import { MAX_INTERVALS, Timeline } from '../../../src/devtools/model/timeline.js'

const ended = { status: 200, source: 'network', durationMs: 5, responseHeaders: [] }
const event = (type: string, fields = {}) =>
  ({
    type,
    callId: 'a',
    attempt: 1,
    method: 'GET',
    url: 'https://shop.example/a',
    time: 1000,
    reason: '',
    ...(type === 'callEnd' && ended),
    ...fields,
  }) as EventOfCall

function callOf(...events: EventOfCall[]) {
  const call = new Call(events[0]!)
  for (const each of events) call.add(each)
  return call
}

describe('the log', () => {
  test('keeps attempts apart, and reports each as finished once', () => {
    const log = new CallLog()
    expect(log.add(event('callStart'))).toBeUndefined()
    expect(log.add(event('callFailed', { durationMs: 1 }))?.outcome).toBe('failed')
    expect(log.add(event('callEnd', { attempt: 2 }))?.outcome).toBe('miss')
    expect(log.add(event('cacheUpdated', { attempt: 2 }))).toBeUndefined()
    expect(log.calls).toHaveLength(2)
  })

  test('drops the oldest calls, also after it was cleared', () => {
    const log = new CallLog()
    for (let round = 0; round < 2; round++) {
      log.clear()
      for (let id = 0; id < MAX_CALLS + 5; id++) log.add(event('callStart', { callId: id }))
      expect([log.calls.length, log.dropped, log.calls[0]!.key]).toEqual([MAX_CALLS, 5, '5#1'])
    }
  })

  test('a cached POST is a read, and an unsatisfiable call is no hit', () => {
    const post = { method: 'POST', source: 'cache' }
    expect(callOf(event('cacheHit', post), event('callEnd', post)).outcome).toBe('hit')
    const call = callOf(event('satisfactionFailure'), event('callEnd', { source: 'cache', status: 504 }))
    expect([call.outcome, call.isHit]).toEqual(['failed', false])
  })
})

describe('an invalidation', () => {
  const eviction: CacheEvictedEvent = {
    type: 'cacheEvicted',
    url: 'https://shop.example/a',
    time: 0,
    reason: '',
    cause: 'invalidated',
    bytes: 1,
  }

  function explainMiss(invalidations: Invalidations, startedAt: number, endFields = {}) {
    const endedAt = startedAt + 10
    const call = callOf(
      event('cacheMiss', { time: startedAt }),
      event('callEnd', { time: endedAt, ...endFields }),
    )
    invalidations.explain(call, endedAt)
    return call.invalidation
  }

  test('explains the misses that begin before a response is stored in its place', () => {
    const invalidations = new Invalidations()
    invalidations.add(eviction)
    expect(explainMiss(invalidations, 100, { notStored: 'status 500' })).toBe(eviction)
    expect(explainMiss(invalidations, 200)).toBe(eviction)
    expect(explainMiss(invalidations, 205, { shared: true })).toBe(eviction)
    expect(explainMiss(invalidations, 300)).toBeUndefined()
  })

  test('gives way to a later eviction of its URL, and to too many of others', () => {
    const invalidations = new Invalidations()
    invalidations.add(eviction)
    invalidations.add({ ...eviction, cause: 'budget' })
    expect(explainMiss(invalidations, 100)).toBeUndefined()
    invalidations.add(eviction)
    for (let id = 0; id < MAX_INVALIDATIONS; id++) invalidations.add({ ...eviction, url: `/${id}` })
    expect(explainMiss(invalidations, 200)).toBeUndefined()
  })
})

test.for<[string, string[] | undefined, boolean]>([
  ['cart', undefined, true],
  ['cart', ['cart'], true],
  ['"cart", prices', ['shop'], true],
  ['"cart"', ['cart', 'shop'], false],
  [String.raw`"a \"b\""`, ['a "b"'], false],
  ['', undefined, false],
])('Cache-Groups: %s on an entry in %j counts as ignored: %s', ([value, groups, isIgnored]) => {
  expect(hasIgnoredGroupsHeader({ headers: [['cache-groups', value]], groups })).toBe(isIgnored)
})

test('the timeline stays bounded and loses no read', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(1e9), { maxLength: 400, size: 'max' }), times => {
      const timeline = new Timeline()
      for (const time of times) timeline.add(callOf(event('callEnd')), time)
      expect(timeline.intervals.size).toBeLessThanOrEqual(MAX_INTERVALS)
      expect([...timeline.intervals.values()].reduce((sum, { reads }) => sum + reads, 0)).toBe(times.length)
    }),
  )
})

test("a route's commonest reason ignores ages", () => {
  const tally = new RouteTally()
  for (const reason of ['nothing is stored', 'stale: 3 s old, max-age 0', 'stale: 9 s old, max-age 0'])
    tally.add(callOf(event('callEnd', { reason })))
  expect(tally.whyNoHits('httpCache')).toEqual({ reason: 'stale: 9 s old, max-age 0', count: 2 })
  expect(tally.whyNoHits('networkOnly')).toBeUndefined()
})

describe('redaction', () => {
  test.each([
    '/a?access_token=SECRET&page=2',
    '/a?page=2&key=SECRET',
    '/a?apiKey=SECRET',
    '/a?X-Amz-Signature=SECRET&X-Amz-Credential=SECRET',
    '/a?%74oken=SECRET',
    '/a?user%5Bpassword%5D=SECRET',
    '/a?code=SECRET#id_token=SECRET',
    '/a;jsessionid=SECRET',
    '/a;v=1?token=SECRET',
    '/a?next=%2Fb%3Ftoken%3DSECRET',
    '/a?t=eyJhbGciOi.SECRET.SECRET',
    'https://user:SECRET@shop.example/a',
  ])('takes the secret out of %s', url => expect(redactUrls(url)).not.toContain('SECRET'))

  test('leaves the rest as it was', () => {
    const url = 'https://shop.example/a?author=x&keyword=a%20b&bad=%zz&flag#top'
    expect(redactUrls(url)).toBe(url)
  })

  test('reaches every part of a HAR', () => {
    const url = 'https://shop.example/a?token=SECRET'
    const requestHeaders = [
      ['referer', url],
      ['x-functions-key', 'SECRET'],
    ]
    const responseHeaders = [
      ['location', url],
      ['link', `<${url}>; rel=next`],
    ]
    const har = toHar([
      callOf(event('callStart', { url, requestHeaders }), event('callEnd', { url, responseHeaders })),
      callOf(event('callFailed', { url, durationMs: 1, reason: `Failed to fetch ${url}` })),
      callOf(event('callStart')),
    ])
    expect(har.log.entries).toHaveLength(2)
    expect(JSON.stringify(har)).not.toContain('SECRET')
  })
})

test('JSON is laid out as JSON.stringify would', () => {
  fc.assert(
    fc.property(fc.jsonValue({ maxDepth: 5 }), value => {
      const tokens = layOutJson(JSON.stringify(value))
      expect(tokens.map(({ text }) => text).join('')).toBe(JSON.stringify(value, null, 2))
    }),
  )
})

test('figures are short', () => {
  expect([0, 1023, 1536, 50 * 2 ** 20].map(formatBytes)).toEqual(['0 B', '1023 B', '1.5 KiB', '50 MiB'])
  expect([0.24, 123.4, 999.7].map(formatMs)).toEqual(['0.2 ms', '123 ms', '1 s'])
  expect([-1, 0.2, 600, Infinity].map(formatTimeLeft)).toEqual(['stale', '1 s', '10 min', 'no expiry'])
})

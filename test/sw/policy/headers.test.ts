// @vitest-environment node
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { parseDirectives } from '../../../common/directives.js'
import { splitList } from '../../../common/http.js'
import { cacheControl, parseCacheControl } from '../../../src/cache-control.js'
import { cacheInfo } from '../../../src/cache-info.js'
import { answerWith } from '../../../sw/pipeline/make-answer.js'
import { parseHttpDate } from '../../../common/http-date.js'
import { selectRange } from '../../../sw/policy/range.js'
import { headersToStore, mergeHeaders } from '../../../sw/policy/stored-headers.js'
import { isInPreferredLanguage, selectingValue } from '../../../sw/policy/vary.js'

const NOW = Date.UTC(2026, 0, 1)
const SEEDED = { seed: 9111, numRuns: 500 }
const pieces = [
  '"',
  '\\',
  ',',
  ' ',
  '=',
  ';',
  '-',
  'q=',
  'max-age',
  'no-cache',
  'bytes=',
  '1',
  '99999999999999999999',
  'é',
  'Sun',
  'GMT',
]
const junk = fc.string({ unit: fc.constantFrom(...pieces), maxLength: 12 })
const whole = { status: 200, headers: new Headers() }

describe('dates', () => {
  test.each([
    'Sun, 06 Nov 1994 08:49:37 GMT',
    'Sunday, 06-Nov-94 08:49:37 GMT',
    'Sun Nov  6 08:49:37 1994',
    'SUN, 06 NOV 1994 08:49:37 gmt',
  ])('%s is read', text => expect(parseHttpDate(text, NOW)).toBe(Date.UTC(1994, 10, 6, 8, 49, 37)))
  test('a two-digit year is at most 50 years ahead', () => {
    expect(parseHttpDate('Wednesday, 01-Jan-76 00:00:00 GMT', NOW)).toBe(Date.UTC(2076, 0, 1))
    expect(parseHttpDate('Saturday, 01-Jan-77 00:00:00 GMT', NOW)).toBe(Date.UTC(1977, 0, 1))
  })
  test.each([
    '0',
    '-1',
    '2030-01-01',
    'Sun, 06 Nov 1994 08:49:37 UTC',
    'Sun, 6 Nov 1994 08:49:37 GMT',
    'Sun, 31 Nov 1994 08:49:37 GMT',
    'Sun, 06 Anf 1994 08:49:37 GMT',
    'Sun, 06 Xyz 1994 08:49:37 GMT',
    'Sun, 06 Nov 1994 24:00:00 GMT',
  ])('%s is no date', text => expect(parseHttpDate(text, NOW)).toBeUndefined())
  test('what is printed parses back', () => {
    fc.assert(
      fc.property(
        fc.integer({ min: 0, max: 2 ** 33 }),
        seconds => parseHttpDate(new Date(seconds * 1000).toUTCString(), NOW) === seconds * 1000,
      ),
      SEEDED,
    )
  })
})

describe('Cache-Control', () => {
  test.each([
    ['MaX-aGe="60", PRIVATE', { maxAgeSeconds: 60, private: true }],
    ['max-age=1, max-age=2', { maxAgeSeconds: 1 }],
    ['x="a, no-store, \\"", max-age=003', { maxAgeSeconds: 3 }],
    ['max-age=-1, min-fresh=1.5, s-maxage', {}],
    ['max-age=99999999999,,max-stale', { maxAgeSeconds: 2 ** 31, maxStaleSeconds: Infinity }],
  ])('%s', (header, expected) => expect(parseCacheControl(header)).toEqual(expected))

  test('of repeated no-cache directives the most restrictive counts', () => {
    expect(parseDirectives('no-cache="a", no-cache="b"').get('no-cache')).toBe('a,b')
    expect(parseDirectives('no-cache="a", no-cache').get('no-cache')).toBe('')
  })
  test('the builder names a bad directive', () => {
    expect(() => cacheControl({ maxAge: 1 })).toThrow(/unknown option "maxAge"/)
    expect(() => cacheControl({ maxAgeSeconds: -1 })).toThrow(/maxAgeSeconds must be .*, not -1/)
  })
  test('what the builder prints parses back', () => {
    const [flag, seconds] = [fc.constant(true), fc.nat()]
    const directives = fc.record(
      {
        noCache: flag,
        noStore: flag,
        onlyIfCached: flag,
        immutable: flag,
        maxAgeSeconds: seconds,
        minFreshSeconds: seconds,
        staleIfErrorSeconds: seconds,
        maxStaleSeconds: fc.oneof(seconds, fc.constant(Infinity)),
      },
      { requiredKeys: [] },
    )
    fc.assert(
      fc.property(directives, built => void expect(parseCacheControl(cacheControl(built))).toEqual(built)),
      SEEDED,
    )
  })
})

test('any reason survives Cache-Status, behind whatever other caches wrote', () => {
  const call = { request: { method: 'GET' }, trace: { startedAt: 0 } }
  fc.assert(
    fc.property(junk, junk, (reason, upstream) => {
      const head = { status: 200, headers: [['cache-status', upstream]] }
      const freshness = { ageSeconds: 7.9, lifetimeSeconds: 5 }
      const answer = answerWith(call, head, null, { source: 'cache', stale: true, reason, freshness })
      expect(cacheInfo(new Response(null, answer))).toEqual({
        source: 'cache',
        stale: true,
        shared: false,
        ageSeconds: 7,
        reason: reason.replaceAll('é', '?'),
      })
    }),
    SEEDED,
  )
})

test('no parser throws, and a range stays inside the body', () => {
  fc.assert(
    fc.property(junk, fc.nat(20), (text, size) => {
      const request = { headers: new Headers({ range: `bytes=${text}`, 'accept-language': text }) }
      parseCacheControl(text)
      parseHttpDate(text, NOW)
      selectingValue(request, text)
      isInPreferredLanguage(request, whole.headers)
      headersToStore(new Headers({ connection: text, 'cache-control': text }))
      const range = selectRange(request.headers, whole, size)
      return typeof range !== 'object' || (range.start >= 0 && range.start < range.end && range.end <= size)
    }),
    SEEDED,
  )
})

// Quadratic work on a megabyte would outlast the test's time limit many times over.
test.each([' ', '"', '\\', ',', '="', 'no-cache=a,', '1', ', Freshet;'])(
  'a megabyte of %j is read to its end',
  unit => {
    const text = `x${unit.repeat(2 ** 20 / unit.length)}x`
    expect(splitList(text).at(-1)).toMatch(/x$/)
    expect(parseCacheControl(text)).not.toHaveProperty('maxAgeSeconds')
    expect(parseHttpDate(text, NOW)).toBeUndefined()
    expect(selectRange(new Headers({ range: `bytes=${text.slice(1)}` }), whole, 1)).toBeUndefined()
    expect(cacheInfo(new Response(null, { headers: { 'cache-status': text } })).source).toBe('network')
  },
)

test("the connection's headers, and those that no-cache names, are not stored", () => {
  const headers = new Headers({
    connection: 'X-Hop',
    'x-hop': '1',
    'keep-alive': '5',
    'cache-control': 'no-cache="X-Once"',
    'x-once': '1',
    'x-kept': '1',
  })
  expect(headersToStore(headers).map(([name]) => name)).toEqual(['cache-control', 'x-kept'])
})

test('a 304 updates all but what describes the stored bytes, and restarts the age', () => {
  const stored = Object.entries({ age: '50', date: 'old', 'content-length': '9', 'x-a': '1', 'x-b': '1' })
  const merged = mergeHeaders(
    stored,
    new Headers({ 'content-length': '0', 'content-encoding': 'br', 'x-b': '2' }),
  )
  expect(Object.fromEntries(merged)).toEqual({ 'content-length': '9', 'x-a': '1', 'x-b': '2' })
})

test.each([
  ['bytes=0-0', { start: 0, end: 1 }],
  ['BYTES=5-99', { start: 5, end: 10 }],
  ['bytes=-99', { start: 0, end: 10 }],
  ['bytes=-0', 'unsatisfiable'],
  ['bytes=5-4', undefined],
  ['bytes=0-1,3-4', undefined],
  ['items=0-1', undefined],
])('the range %s of ten bytes', (range, expected) =>
  expect(selectRange(new Headers({ range }), whole, 10)).toEqual(expected),
)

test('Vary compares lists without their spacing, but tells a missing header from an empty one', () => {
  const value = (name, text) =>
    selectingValue({ headers: new Headers(text === undefined ? {} : { [name]: text }) }, name)
  expect(value('x-a', '1 , "a, b"')).toBe('1,"a, b"')
  expect([value('x-a', ''), value('x-a'), value('accept', '*/*')]).toEqual(['', null, null])
})

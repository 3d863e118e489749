// @vitest-environment node
import { expect, test } from 'vitest'
import { parseDirectives } from '../../../common/directives.js'
import { decide, demandsOf } from '../../../sw/policy/decide.js'
import { assess, httpFreshness } from '../../../sw/policy/freshness.js'
import { refuseAlways, refuseByHttp } from '../../../sw/policy/storable.js'
import { validatorOf } from '../../../sw/policy/validators.js'
import { cacheFirst } from '../../../sw/strategies/cache-first.js'
import { httpCache } from '../../../sw/strategies/http-cache.js'
import { networkFirst } from '../../../sw/strategies/network-first.js'
import { staleWhileRevalidate } from '../../../sw/strategies/stale-while-revalidate.js'

const T = Date.UTC(2026, 0, 1)
const date = seconds => new Date(T + seconds * 1000).toUTCString()

const response = (headers, more = {}) => ({
  url: 'https://shop.example/a',
  status: 200,
  headers: new Headers(headers),
  directives: parseDirectives(headers['cache-control']),
  sentAt: T,
  receivedAt: T,
  ...more,
})

test.each([
  [{ 'cache-control': 'max-age=60, s-maxage=1', expires: date(5) }, {}, 60],
  [{ 'cache-control': 'max-age=soon', expires: date(5) }, {}, 0],
  [{ expires: date(100), date: date(-20) }, {}, 120],
  [{ expires: '0', 'last-modified': date(-1000) }, {}, 0],
  [{ 'last-modified': date(-1000) }, {}, 100],
  [{ 'last-modified': date(-1000) }, { url: 'https://shop.example/a?b' }, 0],
  [{ 'last-modified': date(-1000) }, { status: 500 }, 0],
  [{ 'last-modified': date(1000) }, {}, 0],
])('the lifetime of %j %j is %i s', (headers, more, seconds) => {
  expect(httpFreshness(response(headers, more), T).lifetimeSeconds).toBe(seconds)
})

test.each([
  [{}, 12],
  [{ age: '30' }, 42],
  [{ age: '30, 5', date: date(-100) }, 110],
  [{ age: 'old', date: date(100) }, 12],
])('after 2 s under way and 10 s stored, %j is %i s old', (headers, seconds) => {
  expect(httpFreshness(response(headers, { sentAt: T - 2000 }), T + 10_000).ageSeconds).toBe(seconds)
})

test.each([
  ['max-age=60', 59, 'default', '', { action: 'serve' }],
  [
    'max-age=60',
    60,
    'default',
    '',
    { action: 'validate', fallback: 'offline', reason: 'stale: 60 s old, max-age 60' },
  ],
  ['max-age=60, no-cache', 0, 'default', 'max-stale', { action: 'validate' }],
  ['max-age=60, no-cache="x"', 0, 'default', '', { action: 'serve' }],
  ['max-age=60, must-revalidate', 61, 'default', 'max-stale', { action: 'validate' }],
  ['max-age=60, stale-while-revalidate=10', 69, 'default', '', { action: 'serve', refresh: true }],
  ['max-age=60, stale-while-revalidate=10', 70, 'default', '', { action: 'validate' }],
  ['max-age=60, stale-if-error=10', 70, 'default', '', { fallback: 'offline' }],
  ['max-age=60', 65, 'default', 'stale-if-error=10', { fallback: 'error' }],
  ['max-age=60, immutable', 5, 'no-cache', '', { action: 'serve' }],
  ['max-age=60, immutable', 5, 'default', 'no-cache', { action: 'validate' }],
  ['max-age=60, immutable', 61, 'no-cache', '', { action: 'validate' }],
  ['max-age=60', 30, 'default', 'max-age=20', { action: 'validate' }],
  ['max-age=60', 30, 'default', 'only-if-cached, min-fresh=40', { action: 'unsatisfiable' }],
])('httpCache: %s, %i s old, mode %s, request "%s"', (stored, age, mode, asked, expected) => {
  const strategy = httpCache()
  const demands = demandsOf(mode, new Headers(asked ? { 'cache-control': asked } : {}))
  expect(
    decide(strategy, demands, assess(strategy, response({ 'cache-control': stored }), T + age * 1000)),
  ).toMatchObject(expected)
})

test.each([httpCache(), cacheFirst(), networkFirst(), staleWhileRevalidate()])(
  '$name honours the request and any doubt',
  strategy => {
    const stored = assess(strategy, response({ 'cache-control': 'max-age=60' }), T)
    const ask = (mode, headers = {}, doubt?) =>
      decide(strategy, demandsOf(mode, new Headers(headers)), stored, doubt)
    expect(ask('default', { pragma: 'no-cache' }).action).toBe('validate')
    expect(ask('default', { 'cache-control': 'only-if-cached' })).toEqual({
      action: 'serve',
      reason: expect.any(String),
    })
    expect(ask('force-cache', {}, 'fenced')).toEqual({ action: 'validate', reason: 'fenced' })
    expect(ask('only-if-cached', {}, 'fenced').action).toBe('unsatisfiable')
  },
)

test('the reload button gets no stale response that the server has prohibited', () => {
  const strategy = httpCache()
  const stored = assess(strategy, response({ 'cache-control': 'max-age=1, must-revalidate' }), T + 5000)
  expect(decide(strategy, demandsOf('no-cache', new Headers()), stored)).not.toHaveProperty('fallback')
})

test.each([
  [{ 'cache-control': 'No-Store, max-age=60' }, 200, 'no-store'],
  [{ 'cache-control': 'no-store, must-understand, max-age=60' }, 200, undefined],
  [{ 'cache-control': 'must-understand, max-age=60' }, 599, 'must-understand, and status 599'],
  [{}, 404, undefined],
  [{}, 500, 'status 500 with no lifetime'],
  [{ 'cache-control': 'max-age=60' }, 206, 'status 206'],
  [{ vary: 'accept, *' }, 200, 'Vary: *'],
])('%j with status %i is refused for: %s', (headers, status, refusal) => {
  const facts = response(headers, { status })
  expect(refuseAlways(facts) ?? refuseByHttp(facts)).toBe(refusal)
})

test('the validator is ETag, then Last-Modified, then Date', () => {
  const all = [
    ['etag', '"1"'],
    ['last-modified', date(-5)],
    ['date', date(0)],
  ]
  const sources = [0, 1, 2, 3].map(from => validatorOf(response(Object.fromEntries(all.slice(from))))?.source)
  expect(sources).toEqual(['ETag', 'Last-Modified', 'Date', undefined])
})

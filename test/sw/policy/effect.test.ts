// @vitest-environment node
import { describe, expect, test } from 'vitest'
import { parseDirectives } from '../../../common/directives.js'
import { announcedLength, decideEffect, decideOnBody, isPartial } from '../../../sw/policy/effect.js'
import { mergeHeaders } from '../../../sw/policy/stored-headers.js'
import { cacheFirst } from '../../../sw/strategies/cache-first.js'
import { httpCache } from '../../../sw/strategies/http-cache.js'

const STORED = { status: 200, type: 'basic', headers: { etag: '"1"', 'content-length': '5' } }

/** A 200 for a GET, with a response stored, unless the row says otherwise. */
function inputOf({ request = {}, status = 200, headers = {}, response = {}, stored = STORED, ...rest }) {
  const { method = 'GET', mode = 'cors' } = request
  const received = new Headers(headers)
  const isUpdate = stored && isPartial(method, status)
  const kept = isUpdate ? mergeHeaders(Object.entries(stored.headers), received) : received
  return {
    request: { method, mode, headers: new Headers(request.headers) },
    response: { status, type: 'basic', headers: received, redirected: false, hasBody: true, ...response },
    stored: stored ? { ...stored, headers: new Headers(stored.headers) } : undefined,
    candidate: {
      status: isUpdate ? stored.status : status,
      headers: kept,
      directives: parseDirectives(kept.get('cache-control')),
      redirected: !!response.redirected,
    },
    isConditional: false,
    isOtherVariant: false,
    announcedBytes: announcedLength(received),
    limit: { entryBytes: 100, bodyBytes: 80 },
    strategy: cacheFirst(),
    cacheOpaque: false,
    ...rest,
  }
}

const store = { action: 'store' }
const renew = { action: 'renew' }
const remove = reason => ({ action: 'remove', reason })
const leave = reason => ({ action: 'leave', reason })
const TOO_LARGE = 'it is larger than the limit of 100 bytes'

const table = rows =>
  test.for(rows)('%s', ([, row, effect]) => expect(decideEffect(inputOf(row))).toEqual(effect))

describe('a whole response', () => {
  const opaque = { status: 0, response: { type: 'opaque' } }
  const forAMinute = { 'cache-control': 'max-age=60' }
  table([
    ['a 200 is stored', {}, store],
    ['no-store removes', { headers: { 'cache-control': 'no-store' } }, remove('no-store')],
    ['Vary: * removes', { headers: { vary: 'accept, *' } }, remove('Vary: *')],
    [
      'an event stream removes',
      { headers: { 'content-type': 'text/event-stream' } },
      remove('an endless stream'),
    ],
    ...[401, 403, 404, 410].map(status => [`a ${status} removes`, { status }, remove(`status ${status}`)]),
    ...[400, 408, 412, 416, 429, 500, 503].map(status => [
      `a ${status} leaves`,
      { status },
      leave(`status ${status}`),
    ]),
    ['httpCache stores a 404', { status: 404, strategy: httpCache() }, store],
    [
      'httpCache stores a 500 with a lifetime',
      { status: 500, headers: forAMinute, strategy: httpCache(), stored: null },
      store,
    ],
    [
      'but not over a stored response',
      { status: 500, headers: forAMinute, strategy: httpCache() },
      leave('status 500'),
    ],
    ['a length at the limit is stored', { headers: { 'content-length': '80' } }, store],
    ['a length over it removes', { headers: { 'content-length': '81' } }, remove(TOO_LARGE)],
    [
      'a compressed length says nothing',
      { headers: { 'content-length': '81', 'content-encoding': 'br' } },
      store,
    ],
    [
      'a page of rows leaves',
      { request: { headers: { range: 'bytes=0-9' } }, headers: { 'content-range': '0-9/*' } },
      leave('it is a part'),
    ],
    ['all rows are stored', { headers: { 'content-range': '0-99/*' } }, store],
    ['a redirected GET is stored', { response: { redirected: true } }, store],
    [
      'a redirected POST is not',
      { request: { method: 'POST' }, response: { redirected: true } },
      remove('a POST was redirected'),
    ],
    ['an opaque one needs cacheOpaque', opaque, remove('it is opaque')],
    ['with it, it is stored', { ...opaque, cacheOpaque: true }, store],
    [
      'unless it may be a part',
      { ...opaque, cacheOpaque: true, request: { headers: { range: 'bytes=0-' } } },
      remove('it is opaque'),
    ],
  ])
})

describe('a 304', () => {
  const confirming = { status: 304, isConditional: true }
  table([
    ["to the worker's validator renews", confirming, renew],
    ['also with another ETag', { ...confirming, headers: { etag: '"2"' } }, renew],
    [
      'that says no-store removes',
      { ...confirming, headers: { 'cache-control': 'no-store' } },
      remove('no-store'),
    ],
    ['with another Vary removes', { ...confirming, isOtherVariant: true }, remove('Vary has changed')],
    ["to the caller's validator renews the same ETag", { status: 304, headers: { etag: 'W/"1"' } }, renew],
    ['and leaves another', { status: 304, headers: { etag: '"2"' } }, leave('status 304')],
    ['and leaves if it has no validator', { status: 304 }, leave('status 304')],
    ['with nothing stored leaves', { status: 304, stored: null }, leave('status 304')],
  ])
})

describe('a 206', () => {
  table([
    ['of the stored version leaves', { status: 206, headers: { etag: '"1"' } }, leave('status 206')],
    ['of another version removes', { status: 206, headers: { etag: '"2"' } }, remove('status 206')],
    ['with no validator leaves', { status: 206 }, leave('status 206')],
  ])
})

describe('the response to a HEAD', () => {
  const head = (headers, status = 200) => ({ request: { method: 'HEAD' }, status, headers })
  const NO_BODY = 'HEAD has no body'
  table([
    ['with the same ETag renews', head({ etag: '"1"', 'content-length': '5' }), renew],
    ['with another ETag removes', head({ etag: '"2"' }), remove(NO_BODY)],
    ['with another length removes', head({ etag: '"1"', 'content-length': '6' }), remove(NO_BODY)],
    ['with no validator leaves', head({}), leave(NO_BODY)],
    ['that is a 404 removes', head({}, 404), remove(NO_BODY)],
    ['that is a 500 leaves', head({}, 500), leave(NO_BODY)],
    ['with nothing stored leaves', { ...head({}), stored: null }, leave(NO_BODY)],
  ])
})

describe('a redirect that was not followed', () => {
  const reason = 'a redirect hides its status and target'
  const redirect = { status: 0, response: { type: 'opaqueredirect' } }
  const navigation = { ...redirect, request: { mode: 'navigate' } }
  const stores = removesStored => ({ action: 'store-redirect', reason, removesStored })
  table([
    ['of a fetch leaves', redirect, leave(reason)],
    ['of a navigation takes the place of the page', navigation, stores(true)],
    [
      'keeps an earlier redirect meanwhile',
      { ...navigation, stored: { ...STORED, type: 'opaqueredirect' } },
      stores(false),
    ],
    ['needs nothing to be stored', { ...navigation, stored: null }, stores(false)],
  ])
})

describe('a body', () => {
  const headers = { 'content-length': '10' }
  test.for([
    ['of the announced length is stored', { headers }, 10, store],
    ['of no announced length is stored', {}, 0, store],
    ['that is shorter leaves', { headers }, 9, leave('its body is shorter than its Content-Length')],
    ['from another origin may be shorter', { headers, response: { type: 'cors' } }, 9, store],
    ['of a 204 may be shorter', { headers, status: 204 }, 0, store],
    [
      'that the status rules out may be shorter',
      { headers, status: 205, response: { hasBody: false } },
      0,
      store,
    ],
    ['that outgrows the limit removes', {}, undefined, remove(TOO_LARGE)],
  ])('%s', ([, row, bytes, effect]) => expect(decideOnBody(inputOf(row), bytes)).toEqual(effect))
})

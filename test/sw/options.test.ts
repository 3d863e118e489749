import { expect, test } from 'vitest'
import { createClient } from '../../src/index.js'
import {
  cacheFirst,
  cookiePartition,
  createWorker,
  forceTtl,
  httpCache,
  networkFirst,
  networkOnly,
  revalidate,
  serveDownloads,
  storeRanges,
  workboxPlugins,
} from '../../sw/index.js'
import { toTarget } from '../../sw/routing/pattern.js'
import { covers } from '../../common/target.js'

const route = options => () => createWorker({ routes: [{ match: '/a', strategy: httpCache(), ...options }] })

test.each([
  [() => createWorker({ maxBites: 1 }), 'createWorker: unknown option "maxBites"'],
  [() => createWorker({ maxBytes: -1 }), 'maxBytes must be a number above zero, not -1'],
  [() => createWorker({ maxBytes: '50' }), 'maxBytes must be a number above zero, not "50"'],
  [() => createWorker({ maxBytes: NaN }), 'maxBytes must be a number above zero, not NaN'],
  [
    () => createWorker({ partition: 'uid' }),
    'partition must be the result of cookiePartition(name), not "uid"',
  ],
  [() => cookiePartition(), 'cookiePartition: name must be the name of a cookie'],
  [() => cookiePartition(''), 'cookiePartition: name must be the name of a cookie'],
  [() => cookiePartition('uid=7'), 'not "uid=7"'],
  [() => createWorker({}), 'must be called in a service worker'],
  [route({ match: 'api/*' }), 'routes[0]: match: the pattern "api/*" must start with "/"'],
  [route({ match: '/images/*.png' }), 'has the invalid segment "*.png"'],
  [route({ match: '/a?b=1' }), 'has the invalid segment "a?b=1"'],
  [route({ match: '/a/:' }), 'has the invalid segment ":"'],
  [route({ match: '/a//b' }), 'has the invalid segment ""'],
  [route({ match: 'https://*.example/a' }), 'must start with'],
  [() => createWorker({ downloads: true }), 'downloads must be the result of serveDownloads(), not true'],
  [() => serveDownloads({ maxBytes: 1 }), 'serveDownloads: unknown option "maxBytes"'],
  [() => storeRanges({ maxBytes: 1 }), 'storeRanges: unknown option "maxBytes"'],
  [route({ ranges: storeRanges }), 'ranges must be the result of storeRanges()'],
  [
    route({ ranges: storeRanges(), plugins: workboxPlugins([]) }),
    'on a route with no plugins or shouldCache',
  ],
  [
    route({ ranges: storeRanges(), strategy: cacheFirst({ shouldCache: () => true }) }),
    'on a route with no plugins or shouldCache',
  ],
  [route({ match: 7 }), 'routes[0]: match must be'],
  [
    route({ strategy: cacheFirst }),
    'strategy must be the result of a call such as httpCache(), not a function',
  ],
  [route({ strategy: undefined }), 'routes[0]: strategy must be'],
  [route({ groups: 'cart' }), 'routes[0]: groups must be'],
  [route({ groups: ['cart', ''] }), 'routes[0]: groups'],
  [route({ groups: ['café'] }), 'routes[0]: groups'],
  [route({ invalidates: ['todos'] }), 'routes[0]: invalidates: the pattern "todos"'],
  [route({ isQuery: () => true }), 'isQuery must be a function, on a route with writes: "proxy"'],
  [route({ plugins: [{}] }), 'plugins must be the result of workboxPlugins'],
  [
    route({ fallbackAfterMs: 5 }),
    'fallbackAfterMs must be a number from 0 to 2147483647, on a route with a fallback',
  ],
  [route({ fallback: '/', fallbackAfterMs: -1 }), 'fallbackAfterMs must be'],
  [route({ maxEntries: 0 }), 'maxEntries must be'],
  [() => forceTtl({}), 'forceTtl: ttlSeconds must be a number, zero or more, not undefined'],
  [() => forceTtl({ ttlSeconds: -5 }), 'ttlSeconds must be'],
  [() => forceTtl(60), 'forceTtl: the options must be an object, not 60'],
  [() => cacheFirst({ maxAge: 5 }), 'cacheFirst: unknown option "maxAge"'],
  [() => networkFirst({ timeoutMs: 2 ** 31 }), 'timeoutMs must be'],
  [() => revalidate({ shouldCache: true }), 'shouldCache must be a function'],
  [() => networkOnly({ timeoutMs: 1 }), 'networkOnly: unknown option "timeoutMs"'],
  [() => createClient({ workerURL: '/sw.js' }), 'createClient: unknown option "workerURL"'],
  [() => createClient().on('hit', () => {}), 'client.on: type must be'],
])('%#: a mistake throws at once and names itself', (mistake, message) => expect(mistake).toThrow(message))

test('a bad forceTtlSeconds rejects the call', async () => {
  await expect(createClient().fetch('/a', { forceTtlSeconds: '60' })).rejects.toThrow(
    'forceTtlSeconds must be',
  )
})

test.each([
  ['/', {}, ['/', '/?a'], ['/a']],
  ['/a.json', {}, ['/a.json', '/a.json/', '/a.json?b'], ['/aXjson', '/A.json', '/a.jsonp']],
  ['/users/:id?', {}, ['/users', '/users/7'], ['/users/7/posts']],
  ['/r/*', {}, ['/r/', '/r/a/b'], ['/r', '/rr/a']],
  ['/café/:name.txt', {}, ['/caf%C3%A9/a.txt'], ['/caf%C3%A9/a.png']],
  ['/users/:id/:rest', { id: '*' }, ['/users/*/a'], ['/users/7/a']],
  ['/users/:id', { id: ':x(' }, ['/users/:x('], ['/users/7']],
])('the pattern %s with %j', (pattern, params, matched, missed) => {
  const target = toTarget('test', pattern, params)
  expect([...matched, ...missed].filter(path => covers(target, location.origin + path))).toEqual(matched)
  // The store looks only under these prefixes, at ids in which a space ends the URL.
  for (const path of matched)
    expect(target.prefixes.some(prefix => `${location.origin}${path} `.startsWith(prefix))).toBe(true)
  expect(covers(target, `https://other.example${matched[0]}`)).toBe(false)
})

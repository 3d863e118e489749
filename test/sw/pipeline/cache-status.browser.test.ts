import { expect, test } from '../../support/fixtures.js'
import { cacheable, everything, shiftClock } from '../../support/scenes.js'

/** The parameters of RFC 9211 that say what became of a call. */
const statusOf = async (app, path, init?) =>
  (await app.fetch(path, init)).headers['cache-status']
    .split('; ')
    .filter(part => /^(hit|stored|fwd=.*)$/.test(part))

test('fwd says whether the request or the age sent a read on', async ({ start, origin }) => {
  const app = await start(everything('httpCache()'))
  origin.reply(cacheable('body', 'max-age=60'))
  expect(await statusOf(app, '/a')).toEqual(['fwd=miss', 'stored'])
  expect(await statusOf(app, '/a')).toEqual(['hit'])
  expect(await statusOf(app, '/a', { cache: 'no-cache' })).toEqual(['fwd=request', 'stored'])
  expect(await statusOf(app, '/a', { headers: { 'cache-control': 'min-fresh=99' } })).toEqual([
    'fwd=request',
    'stored',
  ])
  await shiftClock(app, 100)
  expect(await statusOf(app, '/a')).toEqual(['fwd=stale', 'stored'])
})

test.for([
  ['shouldCache', everything('cacheFirst({ shouldCache: () => false })')],
  [
    'a plugin',
    everything('cacheFirst()', 'plugins: workboxPlugins([{ cacheWillUpdate: async () => null }])'),
  ],
])('stored is left out while %s may refuse', async ([, worker], { start }) => {
  expect(await statusOf(await start(worker), '/a')).toEqual(['fwd=miss'])
})

test('and while the body may turn out too large', async ({ start, origin }) => {
  const app = await start(everything('cacheFirst()', 'maxBytes: 1000'))
  origin.reply((_, response) => response.writeHead(200).end('x'.repeat(2000)))
  expect(await statusOf(app, '/a')).toEqual(['fwd=miss'])
})

test('and once a write has overtaken the read', async ({ start, origin }) => {
  const app = await start(everything('cacheFirst()'))
  const gate = origin.hold('/a')
  const status = statusOf(app, '/a')
  await gate.arrived
  await app.fetch('/a', { method: 'PUT' })
  await gate.release()
  expect(await status).toEqual(['fwd=miss'])
})

import { entrances, expect } from '../../support/fixtures.js'
import { test } from './host.js'
import { accept, importIn, plainRelease, runningIn } from './plain-app.js'
import { textIn } from './shop.js'

const module = name => `export default '${name}'`

test('a file is found however its name is escaped', async ({ host, origin }) => {
  const files = Object.fromEntries(
    ['[id].js', '@a+b(c).js', 'é.js', '~x.js', 'a|b.js'].map(n => [n, module(n)]),
  )
  const app = await host.visit(await plainRelease('1', { files: { ...files, '[id]/index.html': 'A page' } }))
  await origin.stop()
  for (const [url, name] of [
    ['/%5Bid%5D.js', '[id].js'],
    ['/%5bid%5d.js#top', '[id].js'],
    ['/%40a%2Bb%28c%29.js', '@a+b(c).js'],
    ['/%c3%a9.js', 'é.js'],
    ['/e%CC%81.js', 'é.js'],
    ['/%7Ex.js', '~x.js'],
    ['/a%7Cb.js', 'a|b.js'],
    ['/a|b.js', 'a|b.js'],
    ['/%7ex.js?', '~x.js'],
  ]) {
    expect(await importIn(app, url)).toBe(name)
    expect(await app.text(url)).toBe(module(name))
  }
  await app.goto('/%5Bid%5D/')
  expect(await textIn(app)).toBe('A page')
})

test('a file is found with the empty query of old font rules', async ({ host, origin }) => {
  const app = await host.visit(await plainRelease('1'))
  await origin.stop()
  expect((await app.plain('/same.css?#iefix')).text).toContain('red')
})

test("an old tab's file and a route's fallback are found under another spelling", async ({
  host,
  origin,
}) => {
  const worker = `routes: [{ match: '/orders', strategy: networkOnly(), fallback: '/%5Boffline%5D.txt' }]`
  const app = await host.visit(await plainRelease('1', { files: { '[old].js': module('old') } }))
  await accept(host, app, await plainRelease('2', { files: { '[offline].txt': 'No network' }, worker }))
  await origin.stop()
  expect(await importIn(app, '/%5Bold%5D.js')).toBe('old')
  expect(await app.text('/orders')).toBe('No network')
})

test.for(entrances)(
  'through %s fetch, a file stands in for its URL with a query only when the network fails',
  async (entrance, { host, origin }) => {
    const files = { 'icons.woff2': 'Stored', 'items.json': '[]', 'docs/index.html': 'Docs' }
    const app = await host.visit(await plainRelease('1', { files }))
    const get = app.via(entrance)
    host.proxy = () => ({ body: 'From the server' })
    expect((await get('/icons.woff2?v=7.1.0')).text).toBe('From the server')
    await origin.stop()
    expect((await get('/icons.woff2?v=7.1.0')).text).toBe('Stored')
    expect((await get('/icons.woff2?t=1&x#iefix')).text).toBe('Stored')
    expect((await get('/items.json?v=2')).text).toBe('[]')
    expect((await get('/docs/')).text).toBe('Docs')
    await expect(get('/items.json?page=2')).rejects.toThrow()
    await expect(get('/', { cache: 'no-store' })).rejects.toThrow()
  },
)

test('a route with a dot gets the shell, and a file stays with the server', async ({ host, origin }) => {
  const precache = `shell: appShell({ instant: ['/users/:name', '/@me', '/files/*'] })`
  const app = await host.visit(await plainRelease('1', { precache }))
  host.proxy = () => ({ headers: { 'content-type': 'text/html' }, body: 'From the server' })
  for (const path of ['/users/jo.doe', '/users/jo%2Edoe@example.com', '/%40me']) {
    await app.goto(path)
    expect(await runningIn(app)).toBe('1 1')
  }
  for (const path of ['/users/all.csv', '/users/api', '/files/plan.dwg']) {
    await app.goto(path)
    expect(await textIn(app)).toBe('From the server')
  }
  await origin.stop()
  for (const path of ['/users/jo.doe', '/users/three.js', '/users/api', '/teams/a.team']) {
    await app.goto(path)
    expect(await runningIn(app)).toBe('1 1')
  }
})

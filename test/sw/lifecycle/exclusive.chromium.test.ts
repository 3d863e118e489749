import { describe, expect } from '../../support/fixtures.js'
import { seededRandom } from '../../support/random.js'
import { cacheable, flush, isWorkerRunning, storedPaths } from '../../support/scenes.js'
import { checkForUpdate, test, untilEvent } from '../precache/host.js'
import { release } from '../precache/shop.js'

const API = `{ match: '/api/*', strategy: cacheFirst() }`
const CORS = { 'access-control-allow-origin': '*' }

const exclusive = (routes: string) => ({ options: `{ routes: [${routes}] }`, exclusive: true })

/** A worker that also notes which requests reach it. */
const noting = (options: string, listen = '{ exclusive: true }') => ({
  source: `import * as freshet from 'freshet-cache/sw'
    const { cacheFirst, createWorker, precache, serveDownloads } = freshet
    self.reached = []
    addEventListener('fetch', ({ request }) => reached.push(request.url))
    createWorker(${options}).listen(${listen})`,
})

/** Those of the URLs for which a plain read reaches the worker. */
async function reaching(app, urls: string[]) {
  const absolute = await app.run(async urls => {
    await Promise.allSettled(urls.map(url => fetch(url, { mode: 'no-cors' })))
    return urls.map(url => new Request(url).url)
  }, urls)
  const reached = await app.inWorker(() => reached.splice(0))
  return urls.filter((_, index) => reached.includes(absolute[index]))
}

const statusIn = app => app.run(() => client.inspect.exclusive())

test('a read that no route takes leaves a stopped worker stopped', async ({ start, otherOrigin }) => {
  const app = await start(exclusive(API))
  await app.plain('/api/a')
  await flush(app)
  await app.stopWorker()
  expect((await app.plain('/other')).text).toBe('/other#1')
  await app.plain(`${otherOrigin.url}/api/a`, { mode: 'no-cors' })
  expect(otherOrigin.count()).toBe(1)
  expect(await isWorkerRunning(app)).toBe(false)
  expect((await app.plain('/api/a')).info.source).toBe('cache')
  expect(await isWorkerRunning(app)).toBe(true)
  expect(await statusIn(app)).toMatchObject({ skipsWorker: true })
})

test('without the option, every read reaches the worker', async ({ start }) => {
  const app = await start(noting(`{ routes: [${API}] }`, ''))
  expect(await reaching(app, ['/api/a', '/other'])).toEqual(['/api/a', '/other'])
  expect(await statusIn(app)).toBeUndefined()
})

test('a write to a URL that has no strategy still invalidates', async ({ start }) => {
  const app = await start(exclusive(`${API}, { match: /checkout/, invalidates: ['/api/cart'] }`))
  expect(await statusIn(app)).toMatchObject({ skipsWorker: true })
  for (const method of ['POST', 'PUT', 'PATCH', 'DELETE', 'PURGE']) {
    await app.plain('/api/cart')
    await expect.poll(() => storedPaths(app)).toEqual(['/api/cart'])
    await app.stopWorker()
    await app.plain('/checkout', { method })
    expect(await storedPaths(app)).toEqual([])
  }
})

test('every URL that a pattern matches reaches the worker', async ({ start, otherOrigin }) => {
  const random = seededRandom(19)
  const names = ['a', 'b', 'a.png', 'é', 'a b', 'a(1)', 'a+b', 'x:y', '@a', 'a|b^', '%41', '.a', 'A', '$a']
  const variables = [':id', ':id?', '*', '*?', ':name.png']
  const draw = (choices: string[]) => Array.from({ length: 1 + random() * 3 }, () => random.pick(choices))
  const patterns = Array.from({ length: 40 }, (_, n) => [`p${n}`, ...draw([...names, ...variables])])
  patterns.push([':lang?', 'first'], ['*', 'last'], [''])
  const fill = (segment: string) => {
    if (!variables.includes(segment)) return [segment]
    if (segment.endsWith('?') && random() < 0.5) return []
    return segment.startsWith('*') ? draw(names) : [segment.endsWith('png') ? 'a.png' : random.pick(names)]
  }
  const hosts = patterns.map(() => random.pick(['', '', otherOrigin.url]))
  const matches = patterns.map((segments, n) => `${hosts[n]}/${segments.join('/')}`)
  const urls = patterns.flatMap((segments, n) =>
    ['', '?q=1', '#top', segments[0] && '/'].map(
      end => `${hosts[n]}/${segments.flatMap(fill).join('/')}${end}`,
    ),
  )
  const routes = `${JSON.stringify(matches)}.map(match => ({ match, strategy: cacheFirst() }))`
  const app = await start(noting(`{ routes: ${routes} }`))
  const routed = []
  for (const url of urls) {
    if ((await app.run(url => client.inspect.explain(url), url)).route) routed.push(url)
  }
  expect(routed.length).toBeGreaterThan(0.9 * urls.length)
  expect(await reaching(app, [...routed, '/p1x', '/other/p1'])).toEqual(routed)
})

test("a URLPattern's options hold", async ({ start }) => {
  const match = `new URLPattern({ pathname: '/api/:id', search: 'v=*' }, { ignoreCase: true })`
  const app = await start(noting(`{ routes: [{ match: ${match}, strategy: cacheFirst() }] }`))
  const routed = ['/api/a?v=1', '/API/a?V=1']
  expect(await reaching(app, [...routed, '/api/a', '/api/a/b?v=1'])).toEqual(routed)
})

const withMatch = (match: string) => `{ routes: [${API}, { match: ${match}, strategy: cacheFirst() }] }`

test.for([
  [withMatch('/\\.png$/'), 'the match /\\.png$/ is a RegExp'],
  [withMatch('() => false'), 'the match of routes[1] is a function'],
  [withMatch(`new URLPattern({ pathname: '/(a|b)' })`), 'the URLPattern /(a|b) has a regular expression'],
  [withMatch(`{ pathname: '/a', exec: () => null }`), "the URLPattern /a is not the browser's own"],
  ['{ downloads: serveDownloads() }', 'serveDownloads() may answer any URL'],
  [
    `{ routes: Array.from({ length: 501 }, (_, n) => ({ match: '/r' + n, strategy: cacheFirst() })) }`,
    'it would take over 500 patterns',
  ],
])('every read reaches the worker, which says why: %#', async ([options, reason], { start }) => {
  const app = await start(noting(options))
  expect(await reaching(app, ['/other'])).toEqual(['/other'])
  expect(await statusIn(app)).toEqual({ skipsWorker: false, reason })
})

test('the browser takes as many patterns as are allowed', async ({ start }) => {
  const routes = `Array.from({ length: 500 }, (_, n) => ({ match: '/r' + n, strategy: cacheFirst() }))`
  const app = await start(noting(`{ routes: ${routes} }`))
  expect(await reaching(app, ['/r0', '/r499', '/other'])).toEqual(['/r0', '/r499'])
})

test("an update's routes take the place of the old ones", async ({ start }) => {
  const app = await start(noting(`{ routes: [${API}] }`))
  await app.switchWorker(
    noting(`{ routes: [{ match: '/new/*', strategy: cacheFirst() }], skipWaiting: true }`),
  )
  expect(await reaching(app, ['/api/a', '/new/a'])).toEqual(['/new/a'])
})

test('a rule that the browser refuses is reported, and the worker serves all the same', async ({ start }) => {
  const app = await start('{}')
  const { source } = noting(`{ routes: [${API}], skipWaiting: true }`)
  const refuse = `InstallEvent.prototype.addRoutes = () => Promise.reject(new TypeError('No such condition'))`
  await app.switchWorker({ source: `${source}\n${refuse}` })
  await expect.poll(() => app.events('cacheError')).toMatchObject([{ reason: 'No such condition' }])
  expect(await reaching(app, ['/api/a', '/other'])).toEqual(['/api/a', '/other'])
})

describe('a redirect to a URL that no route takes', () => {
  const redirect = (location: string) => ({ status: 301, headers: { location, ...CORS } })

  test('costs one request, and is served offline', async ({ start, origin, otherOrigin }) => {
    const app = await start(exclusive(API))
    origin.on('/api/own', redirect('/files/a'))
    origin.on('/api/other', redirect(`${otherOrigin.url}/files/a`))
    for (const server of [origin, otherOrigin]) server.on('/files/a', cacheable('a', 'no-cache', CORS))
    async function readBoth() {
      for (const [path, server] of [
        ['/api/own', origin],
        ['/api/other', otherOrigin],
      ] as const) {
        const url = `${server.url}/files/a`
        expect(await app.plain(path)).toMatchObject({ text: 'a', url, redirected: true })
        expect(server.count('/files/a')).toBe(1)
      }
    }
    await readBoth()
    await flush(app)
    await origin.stop()
    await otherOrigin.stop()
    await app.stopWorker()
    await readBoth()
  })

  test("keeps the part of a picture that the page's fragment names", async ({ start, origin }) => {
    const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"><style>:target { fill: lime }</style>
      <rect id="icon" width="1" height="1"/></svg>`
    origin.on('/api/sprite', redirect('/files/sprite'))
    origin.on('/files/sprite', cacheable(svg, 'no-cache', { 'content-type': 'image/svg+xml' }))
    const app = await start(exclusive(API))
    const pixel = await app.run(async () => {
      const image = Object.assign(new Image(), { src: '/api/sprite#icon' })
      await image.decode()
      const context = document.createElement('canvas').getContext('2d')
      context.drawImage(image, 0, 0)
      return [...context.getImageData(0, 0, 1, 1).data]
    })
    expect(pixel).toEqual([0, 255, 0, 255])
  })

  test('shows the page the URL that it would see with no worker', async ({ start, origin }) => {
    const script = (body: string) => cacheable(body, 'no-cache', { 'content-type': 'text/javascript' })
    for (const name of ['module', 'classic', 'worker', 'text'])
      origin.on(`/api/${name}`, redirect(`/files/${name}`))
    origin.on('/files/module', script('export default import.meta.url'))
    origin.on('/files/classic', script('self.stack = new Error().stack'))
    origin.on('/files/worker', script('postMessage(location.href)'))
    const look = async () => {
      const load = eval('url => import(url)')
      const request = new XMLHttpRequest()
      request.open('GET', '/api/text')
      request.send()
      await new Promise(resolve => (request.onload = resolve))
      const element = Object.assign(document.createElement('script'), { src: '/api/classic' })
      await new Promise(resolve => (document.body.appendChild(element).onload = resolve))
      const { data } = await new Promise(resolve => (new Worker('/api/worker').onmessage = resolve))
      return [(await load('/api/module#part')).default, request.responseURL, self.stack, data]
    }
    const bare = await (await start(null, { client: false })).run(look)
    const app = await start(exclusive(API))
    expect(await app.run(look)).toEqual(bare)
    for (const name of ['module', 'classic', 'worker', 'text']) expect(origin.count(`/files/${name}`)).toBe(2)
  })
})

describe('precached files', () => {
  const withFiles = (urls: string[]) =>
    noting(`{ precache: precache({ files: ${JSON.stringify(urls.map(url => ({ url })))} }) }`)

  test('reach the worker in every form that it answers', async ({ start }) => {
    const app = await start(
      withFiles(['/', '/about.html', '/docs/index.html', '/%40fonts/a(1).ttf', '/café.json', '/LICENSE']),
    )
    const forms = ['/', '/index.html', '/about', '/about.html?v=2', '/docs', '/docs/', '/@fonts/a(1).ttf']
    forms.push('/%61bout.html', '/cafe\u0301.json', '/LICENSE#top', '/next-version.js')
    expect(await reaching(app, [...forms, '/other', '/uploads/a.png', '/aboutness'])).toEqual(forms)
  })

  test('reach it when there are too many to name', async ({ start, otherOrigin }) => {
    const urls = Array.from({ length: 60 }, (_, n) => `/${n}.txt`)
    const app = await start(withFiles(urls))
    expect(await reaching(app, [...urls, `${otherOrigin.url}/1.txt`])).toEqual(urls)
  })

  test.for([
    ['has other folders', {}],
    ['precaches nothing', { 'src/sw.ts': noting(`{ routes: [${API}] }`).source }],
  ])('reach an old tab, when the next version %s', async ([, sources], { host, origin }) => {
    const app = await host.visit(await release('1', { sources: { 'public/old/prices.csv': 'old prices' } }))
    host.deploy(await release('2', { sources }))
    await checkForUpdate(app)
    await untilEvent(app, 'updateReady')
    await app.run(() => client.applyUpdate({ reload: false }))
    expect(await statusIn(app)).toMatchObject({ skipsWorker: true })
    await origin.stop()
    expect((await app.plain('/old/prices.csv')).text).toBe('old prices')
  })
})

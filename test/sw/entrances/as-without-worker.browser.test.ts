import { describe, entrances, expect, test } from '../../support/fixtures.js'
import { cacheable, entries, everything, flush } from '../../support/scenes.js'

const HTML = { 'content-type': 'text/html' }

test('an event stream is left to the browser', async ({ start, origin }) => {
  const app = await start(everything('networkFirst()'))
  await app.inWorker(() => {
    const { respondWith } = FetchEvent.prototype
    self.answered = []
    FetchEvent.prototype.respondWith = function (response) {
      answered.push(new URL(this.request.url).pathname)
      respondWith.call(this, response)
    }
  })
  origin.on('/events', { headers: { 'content-type': 'text/event-stream' }, body: 'data: 1\n\n' })
  const firstMessage = () =>
    new Promise(resolve => {
      const source = new EventSource('/events')
      source.onmessage = ({ data }) => resolve([data, source.close()][0])
    })
  expect(await app.run(firstMessage)).toBe('1')
  const byClient = await app.fetch('/events', { headers: { accept: 'text/event-stream' } })
  expect(byClient).toMatchObject({
    text: 'data: 1\n\n',
    info: { reason: 'Freshet did not handle this response' },
  })
  await app.plain('/other')
  expect(await app.inWorker(() => answered)).toEqual(['/other'])
})

test("but still passes the worker's interceptors", async ({ start, origin }) => {
  const addToken = "(request, next) => next(new Request(request, { headers: { authorization: 'token' } }))"
  const app = await start(everything('networkOnly()', '', `networkInterceptors: [${addToken}]`))
  for (const entrance of entrances)
    await app.via(entrance)('/events', { headers: { accept: 'text/event-stream' } })
  expect(origin.requests.map(({ headers }) => headers.authorization)).toEqual(['token', 'token'])
})

test('a page that was opened with a password in its URL loads its scripts', async ({ start, origin }) => {
  const app = await start(everything('cacheFirst()'))
  const behindSignIn = (type, body) => (request, response) => {
    if (request.headers.authorization) response.setHeader('content-type', type).end(body)
    else response.writeHead(401, { 'www-authenticate': 'Basic realm="staging"' }).end()
  }
  origin.on('/page', behindSignIn('text/html', '<script src="/script.js"></script>'))
  origin.on('/script.js', behindSignIn('text/javascript', 'var hasLoaded = true'))
  const tab = await app.newTab()
  await tab.goto(`${origin.url.replace('//', '//name:secret@')}/page`)
  expect(await tab.run('() => self.hasLoaded')).toBe(true)
  expect(JSON.stringify([await entries(app), await app.events()])).not.toContain('secret')
})

describe.each(entrances)('through %s fetch', entrance => {
  test("a header's name reaches the server as it was written", async ({ start, origin }) => {
    const app = await start(everything('revalidate()'))
    const names = []
    origin.reply(({ rawHeaders }, response) => {
      names.push(rawHeaders.find(text => /^x-my-token$/i.test(text)))
      response.setHeader('etag', '"1"').end()
    })
    await app.via(entrance)('/a', { headers: { 'X-My-Token': '1' } })
    await app.via(entrance)('/a', { headers: [['X-My-Token', '1']] })
    expect(names).toEqual(['X-My-Token', 'X-My-Token'])
  })

  test("a header's bytes reach the server as they do with no worker", async ({ start, origin }) => {
    const headers = { 'x-name': Buffer.from('José 報').toString('latin1') }
    const bare = await start(null, { client: false })
    await bare.run(async headers => (await fetch('/a', { headers, cache: 'no-store' })).status, headers)
    const app = await start(everything('cacheFirst()', "writes: 'proxy'"))
    for (const method of ['GET', 'PUT']) await app.via(entrance)('/a', { method, headers })
    const [expected, ...ours] = origin.requests.map(({ headers }) => headers['x-name'])
    expect(ours).toEqual([expected, expected])
  })

  test('a response that followed a redirect and is not stored says so', async ({ start, origin }) => {
    const app = await start(everything('httpCache()'))
    origin.on('/a', { status: 302, headers: { location: '/sign-in' } })
    expect(await app.via(entrance)('/a')).toMatchObject({ redirected: true, url: `${origin.url}/sign-in` })
  })

  test("a stored redirect of another origin's is followed with CORS", async ({ start, otherOrigin }) => {
    const app = await start(`{ routes: [{ match: '${otherOrigin.url}/*', strategy: cacheFirst() }] }`)
    const headers = { 'access-control-allow-origin': '*', 'access-control-allow-headers': 'authorization' }
    otherOrigin.on('/a', ({ method }, response) =>
      response.writeHead(method === 'OPTIONS' ? 204 : 307, { ...headers, location: '/b' }).end(),
    )
    otherOrigin.on('/b', { headers, body: 'moved' })
    const read = () => app.via(entrance)(`${otherOrigin.url}/a`, { headers: { authorization: 'Bearer 1' } })
    expect([(await read()).text, (await read()).text]).toEqual(['moved', 'moved'])
  })

  test('a large stored response that followed a redirect always ends', async ({ start, origin }) => {
    const app = await start(everything('cacheFirst()'))
    origin.on(/^\/a\d$/, ({ url }, response) => response.writeHead(302, { location: `${url}/b` }).end())
    origin.on(/\/b$/, { body: 'x'.repeat(200_000) })
    const lengths = await app.run(async entrance => {
      const send = entrance === 'client' ? client.fetch : fetch
      const lengths = new Set()
      const readOften = async path => {
        for (let count = 0; count < 50; count++) lengths.add((await (await send(path)).text()).length)
      }
      await Promise.all(['/a1', '/a2', '/a3', '/a4'].map(readOften))
      return [...lengths]
    }, entrance)
    expect(lengths).toEqual([200_000])
  })

  test("another origin's response that is not stored has the type cors", async ({ start, otherOrigin }) => {
    const app = await start(`{ routes: [{ match: '${otherOrigin.url}/*', strategy: networkFirst() }] }`)
    otherOrigin.reply(cacheable('body', 'no-store', { 'access-control-allow-origin': '*' }))
    expect(await app.via(entrance)(`${otherOrigin.url}/a`)).toMatchObject({ type: 'cors', text: 'body' })
  })

  test("the page's referrer policy holds", async ({ start, origin }) => {
    const app = await start(everything('networkFirst()'))
    await app.run(() =>
      document.head.insertAdjacentHTML('beforeend', '<meta name="referrer" content="no-referrer">'),
    )
    await app.via(entrance)('/a')
    expect(origin.requests[0].headers.referer).toBeUndefined()
  })
})

test.for(["invalidates: ['/todos']", ''])(
  'the page that a form is redirected to is new, and opens offline (%s)',
  async (invalidates, { start, origin }) => {
    const app = await start(everything('cacheFirst()', invalidates))
    const list = items => cacheable(`<p>${items}`, 'no-cache', HTML)
    origin.on('/todos', list('tea'), list('tea, milk'))
    origin.on('/todos/new', { status: 303, headers: { location: '/todos' } })
    const show = how =>
      app.run(async how => {
        document.body.innerHTML = '<form method="post" action="/todos/new" target="frame"></form>'
        const frame = Object.assign(document.createElement('iframe'), { name: 'frame', src: '/todos' })
        await new Promise(onload => document.body.append(Object.assign(frame, { onload })))
        if (how === 'submit') {
          const loaded = new Promise(resolve => (frame.onload = resolve))
          document.forms[0].submit()
          await loaded
        }
        return frame.contentDocument?.body.textContent
      }, how)
    expect(await show('submit')).toBe('tea, milk')
    await flush(app)
    await origin.stop()
    expect(await show('open')).toBe('tea, milk')
  },
)

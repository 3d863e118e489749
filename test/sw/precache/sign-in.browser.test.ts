import { setTimeout as sleep } from 'node:timers/promises'
import { describe, engine, expect, waitFor } from '../../support/fixtures.js'
import { toHandler } from '../../support/server/reply.js'
import { test } from './host.js'
import { accept, failureOf, plainRelease, runningIn } from './plain-app.js'
import { pathIn, textIn } from './shop.js'

const INSTANT = { precache: `shell: appShell({ instant: ['/*'] })` }
const html = (body, status = 200) => ({
  status,
  headers: { 'content-type': 'text/html', 'cache-control': 'no-store' },
  body,
})
const redirect = location => ({ status: 302, headers: { location, 'cache-control': 'no-store' } })
const toSignIn = ({ url }) => (url === '/sign-in' ? html('Sign in') : redirect('/sign-in'))
const isPage = ({ url }) => !/\.(js|css)$/.test(url)

const proxies = {
  'a redirect': toSignIn,
  'a redirect of pages alone': request => isPage(request) && toSignIn(request),
  'a 401': () => html('Sign in', 401),
  'a 403': () => html('Sign in', 403),
  'a 511': () => html('Sign in', 511),
  'a 200 in place of the page': () => html('Sign in'),
  'a form with a script of its own': request =>
    isPage(request) && html('Sign in<input type="password"><script src="/main.js"></script>'),
}

describe.each(['/', '/todos/7'])('at %s', path => {
  test.for(Object.keys(proxies))(
    'a reload reaches %s, and the app returns afterwards',
    async (name, { host }) => {
      const app = await host.visit(await plainRelease('1', INSTANT))
      await app.goto(path)
      host.proxy = proxies[name]
      await app.reload()
      expect(await textIn(app)).toBe('Sign in')
      host.proxy = () => undefined
      await app.goto(path)
      expect(await runningIn(app)).toBe('1 1')
      const asked = host.watch()
      await app.goto('/todos/8')
      expect(asked()).toEqual([])
    },
  )

  test('a reload after a deploy keeps the page with its files', async ({ host }) => {
    const app = await host.visit(await plainRelease('1', INSTANT))
    await app.goto(path)
    host.deploy(await plainRelease('2', INSTANT))
    await app.reload()
    expect(await runningIn(app)).toBe('1 1')
  })

  test.for([
    ['is silent', () => {}],
    ['sends half a page', (_, response) => response.writeHead(200, html().headers).write('<!doctype html>')],
    ['is down', html('Bad gateway', 502)],
    ['has no such page', html('Not found', 404)],
    ['is an object store', { status: 403, headers: { 'content-type': 'application/xml' }, body: '<Error/>' }],
  ])('a reload gives the app if the server %s', async ([, reply], { host }) => {
    const app = await host.visit(await plainRelease('1', INSTANT))
    await app.goto(path)
    host.proxy = request => isPage(request) && reply
    await app.reload()
    expect(await runningIn(app)).toBe('1 1')
  })
})

test('a reload follows the redirect to another origin', async ({ host, otherOrigin }) => {
  const app = await host.visit(await plainRelease('1'))
  otherOrigin.on('/sign-in', html('Sign in'))
  host.proxy = () => redirect(`${otherOrigin.url}/sign-in`)
  await app.reload()
  expect(await textIn(app)).toBe('Sign in')
})

test('a reload of a route that the page has pushed reaches the sign-in', async ({ host }) => {
  const app = await host.visit(await plainRelease('1', INSTANT))
  await app.run(() => history.pushState(null, '', '/todos/7#notes'))
  host.proxy = toSignIn
  // WebKit marks no reload, and lists a page under the URL that it was loaded from.
  if (engine === 'webkit') await app.reload()
  await app.reload()
  expect(await textIn(app)).toBe('Sign in')
})

test.for(['running', 'stopped'])(
  'a server that is slow to ask for a sign-in is waited for at the next reload, by a worker that was %s',
  async (state, { host, skip }) => {
    skip(state === 'stopped' && engine === 'webkit', 'WebKit cannot be made to stop a worker')
    const app = await host.visit(await plainRelease('1'))
    host.proxy =
      request =>
      async (...exchange) => {
        if (request.url === '/') await sleep(2500)
        toHandler(toSignIn(request))(...exchange)
      }
    await app.reload()
    expect(await runningIn(app)).toBe('1 1')
    await waitFor('the note', () => app.run(async () => !!(await caches.match('/?freshet-sign-in'))))
    if (state === 'stopped') await app.stopWorker()
    await app.reload()
    expect(await textIn(app)).toBe('Sign in')
  },
)

test('the sign-in can end at a precached page, whose query is for the server', async ({ host, origin }) => {
  const app = await host.visit(await plainRelease('1'))
  host.proxy = toSignIn
  await app.reload()
  host.proxy = ({ url }) => url === '/?ticket=7' && redirect('/')
  await app.goto('/?ticket=7')
  expect([await pathIn(app), await runningIn(app)]).toEqual(['/', '1 1'])
  expect(origin.requests.map(({ url }) => url)).toContain('/?ticket=7')
})

test('offline in the middle of a sign-in, the app opens', async ({ host, origin }) => {
  const app = await host.visit(await plainRelease('1'))
  host.proxy = toSignIn
  await app.reload()
  await origin.stop()
  await app.goto('/')
  expect(await runningIn(app)).toBe('1 1')
})

test('a challenge is left to the browser, which can answer it', async ({ host, origin }) => {
  const app = await host.visit(await plainRelease('1'))
  host.proxy = proxies['a 401']
  await app.reload()
  expect(origin.requests.findLast(({ url }) => url === '/').headers['sec-fetch-dest']).toBe('document')
})

test.for(['a redirect of pages alone', 'a form with a script of its own'])(
  'an install that meets %s fails, and the old version stays',
  async (name, { host, origin }) => {
    const options = { unhashed: ['index.html'] }
    const app = await host.visit(await plainRelease('1', options))
    host.proxy = proxies[name]
    expect(await failureOf(host, app, await plainRelease('2', options))).toMatchObject({
      url: `${origin.url}/index.html`,
      cause: 'content',
      reason: expect.stringContaining('sign-in page'),
    })
    await origin.stop()
    await app.reload()
    expect(await runningIn(app)).toBe('1 1')
  },
)

test('a page without a hash may redirect to its other spelling', async ({ host, origin }) => {
  host.proxy = ({ url }) => url === '/index.html' && redirect('/')
  const app = await host.visit(await plainRelease('1', { unhashed: ['index.html'] }))
  await origin.stop()
  await app.goto('/todos')
  expect(await runningIn(app)).toBe('1 1')
})

test('an install while signed out does not note the sign-in page as the home page', async ({
  host,
  origin,
}) => {
  const app = await host.visit(await plainRelease('1'))
  host.proxy = request => ['/', '/sign-in'].includes(request.url) && toSignIn(request)
  await accept(host, app, await plainRelease('2'))
  await origin.stop()
  await app.goto('/')
  expect([await pathIn(app), await runningIn(app)]).toEqual(['/', '2 2'])
})

test('a home page that redirected at install shows what the server now has for this user', async ({
  host,
}) => {
  host.proxy = ({ url }) => url === '/' && redirect('/en/')
  const app = await host.visit(await plainRelease('1'))
  host.proxy = ({ url }) => url === '/' && html('Dashboard<script src="/main.js"></script>')
  await app.goto('/')
  expect(await textIn(app)).toBe('Dashboard')
  host.proxy = () => undefined
  host.deploy(await plainRelease('2'))
  await app.goto('/')
  expect([await pathIn(app), await runningIn(app)]).toEqual(['/', '1 1'])
})

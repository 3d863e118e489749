import { engine, expect, test } from '../../support/fixtures.js'
import { countBodies, entries, everything, flush, stats } from '../../support/scenes.js'
import { reachIntoStorage } from '../../support/stored-data.js'
import { enter, FOR_TEN_MINUTES, inFrame, serveSignIn, serveUsers, setCookie } from './accounts.js'

const WORKER = everything(FOR_TEN_MINUTES, '', "partition: cookiePartition('uid')")

function startServing({ start, origin }, worker = WORKER) {
  serveUsers(origin, { 'cache-control': 'no-store' })
  return start(worker)
}

test('a form and a redirect sign in, with no code in the page', async ({ start, origin }) => {
  const app = await startServing({ start, origin })
  serveSignIn(origin)
  const shown = []
  for (const user of ['a', '', 'b', 'a', '', 'b']) shown.push(await inFrame(app, { user }))
  expect(shown).toEqual(['a', 'nobody', 'b', 'a', 'nobody', 'b'])
  await origin.stop()
  for (const user of ['a', null, 'b']) {
    await setCookie(app, user)
    expect(await inFrame(app, { path: '/home' })).toBe(user ?? 'nobody')
  }
})

test('a response that itself changes the cookie is not stored', async ({ start, origin }) => {
  const app = await startServing({ start, origin })
  origin.on('/link', { headers: { 'set-cookie': 'uid=a; Path=/' }, body: 'welcome, a' }, { body: 'expired' })
  expect(await app.text('/link')).toBe('welcome, a')
  await setCookie(app, null)
  expect(await app.text('/link')).toBe('expired')
})

test('a response during which the cookie changed and changed back is not stored', async ({
  start,
  origin,
}) => {
  const app = await startServing({ start, origin })
  await setCookie(app, 'a')
  await app.run(() => void client.on('partitionChanged', event => events.push(event)))
  await app.inWorker(() => {
    self.values = []
    addEventListener('cookiechange', ({ changed }) => values.push(changed[0]?.value))
  })
  const gate = origin.hold('/me')
  const read = app.text('/me')
  await gate.arrived
  await setCookie(app, 'b')
  // WebKit reports no changes of cookies, so there it takes a call to notice one.
  if (engine === 'webkit') await app.fetch('/other')
  await setCookie(app, 'a')
  if (engine !== 'webkit') await expect.poll(() => app.inWorker(() => values.slice(-2))).toEqual(['b', 'a'])
  await gate.release({ body: 'of either' })
  await read
  expect(await app.text('/me')).toBe('a')
})

test('a cookie that is renewed with the same value changes nothing', async ({ start, origin }) => {
  const app = await startServing({ start, origin })
  await setCookie(app, 'a')
  origin.on('/me', { headers: { 'set-cookie': 'uid=a; Path=/; Max-Age=900', vary: 'Cookie' }, body: 'a' })
  await app.fetch('/me')
  expect((await app.fetch('/me')).info.source).toBe('cache')
})

test('the value is stored and shown only as a digest', async ({ start, origin }) => {
  const app = await startServing({ start, origin })
  origin.on('/me', { body: 'hello' })
  await app.run(() => void client.on('partitionChanged', event => events.push(event)))
  await setCookie(app, 'hush')
  await app.fetch('/me')
  await expect.poll(() => app.events('partitionChanged')).toMatchObject([{ partition: null }])
  const listed = await entries(app)
  await reachIntoStorage(app)
  const stored = await app.run(async () => [
    await records((entries, state) => Promise.all([settled(entries.getAll()), settled(state.getAll())])),
    (await (await bodies()).keys()).map(({ url }) => url),
    await caches.keys(),
  ])
  expect(listed).toMatchObject([{ id: expect.stringMatching(/ c=[\da-f]{32}, $/) }])
  expect(JSON.stringify([stored, listed, await app.events()])).not.toContain('hush')
})

test('beside setPartition, both tell users apart, and erase takes a name with all its cookies', async ({
  start,
  origin,
}) => {
  const app = await startServing({ start, origin })
  const seen = []
  for (const [cookie, name] of ['ax', 'bx', 'ay', 'ax']) {
    await setCookie(app, cookie)
    await enter(app, name)
    seen.push((await app.fetch('/me')).info.source)
  }
  expect(seen).toEqual(['network', 'network', 'network', 'cache'])
  await enter(app, null, { erase: true })
  expect(await countBodies(app)).toBe(1)
})

test('what was stored before the app used it is given to nobody, and goes at the first sign-in', async ({
  start,
  origin,
}) => {
  const app = await startServing({ start, origin }, everything(FOR_TEN_MINUTES))
  await setCookie(app, 'a')
  await app.fetch('/me')
  await flush(app)
  await setCookie(app, null)
  await app.deploy(WORKER)
  await app.run(async () => {
    const ready = new Promise(resolve => client.on('updateReady', resolve))
    await (await client.registration).update()
    await ready
    await client.applyUpdate({ reload: false })
  })
  expect(await app.text('/me')).toBe('nobody')
  expect(await stats(app)).toMatchObject({ entries: 2 })
  await setCookie(app, 'b')
  expect(await stats(app)).toMatchObject({ entries: 1 })
})

test.for([
  ['has no Cookie Store', 'undefined', /no Cookie Store/],
  [
    'fails to read cookies',
    "{ getAll: () => Promise.reject(new Error('blocked')) }",
    /failed with Error: blocked/,
  ],
])(
  'a worker that %s neither serves nor stores, and says so',
  async ([, store, reason], { start, origin }) => {
    const app = await startServing({ start, origin })
    await app.fetch('/me')
    await app.inWorker(`() => void Object.defineProperty(self, 'cookieStore', { value: ${store} })`)
    for (const path of ['/me', '/other', '/other']) {
      expect((await app.fetch(path)).info).toMatchObject({
        source: 'network',
        reason: expect.stringMatching(reason),
      })
    }
    expect(await stats(app)).toMatchObject({ entries: 1 })
    await enter(app, 'a')
  },
)

test('a Firefox that hides all cookies from the worker makes nobody the signed-out user', async ({
  start,
  origin,
}) => {
  const app = await startServing({ start, origin })
  await app.inWorker(() => {
    Object.defineProperty(navigator, 'userAgent', { value: 'Mozilla/5.0 Gecko/20100101 Firefox/153.0' })
    Object.assign(cookieStore, { getAll: async () => [], set: async () => {} })
  })
  for (const user of ['a', 'b', null]) {
    await setCookie(app, user)
    expect(await app.fetch('/me')).toMatchObject({
      text: user ?? 'nobody',
      info: { reason: expect.stringMatching(/hides all cookies/) },
    })
  }
})

test('a visitor with no cookies at all is cached for, and sends none', async ({ start, origin }) => {
  const app = await startServing({ start, origin })
  await app.fetch('/me')
  expect((await app.fetch('/me')).info.source).toBe('cache')
  expect(origin.requests[0].headers.cookie).toBeUndefined()
  expect(await app.run(() => document.cookie)).toBe('')
})

test("while the user is not known, a redirect's target is still asked for only once", async ({
  start,
  origin,
}) => {
  const app = await startServing({ start, origin })
  await app.inWorker(() => void Object.defineProperty(self, 'cookieStore', { value: undefined }))
  origin.on('/old', { status: 302, headers: { location: '/new' } })
  expect(await app.plain('/old')).toMatchObject({ text: 'nobody', url: `${origin.url}/new` })
  expect(origin.count('/new')).toBe(1)
})

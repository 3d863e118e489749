import { bundle } from '../../support/bundle.js'
import { CookieSession, SIGN_IN_WAYS, signIn } from '../../support/cookie-session.js'
import { describe, expect, test } from '../../support/fixtures.js'
import { clearDatabases } from '../../support/upsets.js'
import { test as hostedTest } from '../../sw/precache/host.js'
import { plainRelease } from '../../sw/precache/plain-app.js'
import { userOf } from '../../sw/users/accounts.js'
import {
  answerTo,
  become,
  flush,
  list,
  newTabWithOutbox,
  NO_BACKOFF,
  openOutbox,
  send,
  untilEmpty,
  untilListed,
  writesTo,
} from './in-page.js'

// Whose a write is, where the session is an HttpOnly cookie.

const notesAt = origin => writesTo(origin).filter(({ url }) => url === '/notes')
const applied = origin =>
  notesAt(origin)
    .filter(({ status }) => status === 201)
    .map(request => `${request.body} as ${userOf(request)}`)

/** A has signed in, and a write of theirs waits after a 503. */
async function startWaiting({ start, origin }, worker, name?) {
  const app = await start(worker)
  new CookieSession(origin)
  await signIn(app, 'a')
  if (name) await become(app, name)
  await openOutbox(app, NO_BACKOFF)
  origin.on('/notes', { status: 503 })
  const id = await send(app, "A's")
  await untilListed(app, { state: 'waiting', status: 503 })
  return { app, id }
}
const accept = origin => origin.on('/notes', { status: 201 })

describe('with nobody named', () => {
  test.for([
    ...SIGN_IN_WAYS.map(way => [way, 'a worker', '{}']),
    ...['fetch', 'xhr', 'client', 'form', 'link'].map(way => [way, 'no worker', null]),
  ])(
    'a sign-in by %s, with %s, fails the write, which then goes only by retry',
    async ([way, , worker], { start, origin }) => {
      const { app, id } = await startWaiting({ start, origin }, worker)
      await signIn(app, 'b', way)
      accept(origin)
      await flush(app)
      await untilListed(app, { state: 'failed', reason: expect.stringContaining('another user') })
      expect(await answerTo(app, id)).toEqual([0, ''])
      await expect.poll(() => app.run(() => heard)).toMatchObject([{ type: 'failed', id }])
      expect(applied(origin)).toEqual([])

      await signIn(app, 'a')
      await app.run(id => outbox.retry(id), id)
      await untilEmpty(app)
      expect(applied(origin)).toEqual(["A's as a"])
    },
  )

  test.for([
    ['a worker', '{}'],
    ['no worker', null],
  ])('so does a page from the server, with %s', async ([, worker], { start, origin }) => {
    const { app } = await startWaiting({ start, origin }, worker)
    await app.reload()
    accept(origin)
    await openOutbox(app)
    await flush(app)
    expect([await list(app), applied(origin)]).toMatchObject([[{ state: 'failed' }], []])
  })

  test('under a public worker it is sent', async ({ start, origin }) => {
    const { app } = await startWaiting({ start, origin }, '{ public: true }')
    await signIn(app, 'b')
    accept(origin)
    await flush(app)
    expect(applied(origin)).toEqual(["A's as b"])
  })

  describe.for([
    ['a worker', '{}'],
    ['no worker', null],
  ])('with %s, no try leaves while the server works on a sign-in', ([, worker]) => {
    test.for(SIGN_IN_WAYS)('by %s', async (way, { start, origin }) => {
      const { app } = await startWaiting({ start, origin }, worker)
      const door = origin.hold('/door')
      const signedIn = signIn(app, 'b', way)
      await door.arrived
      await flush(app)
      await door.release()
      await signedIn
      await untilListed(app, { state: 'failed' })
      expect(notesAt(origin)).toHaveLength(1)
    })
  })

  test('with no worker, it fails as soon as another tab leaves for a sign-in', async ({ start, origin }) => {
    const { app } = await startWaiting({ start, origin }, null)
    const other = await newTabWithOutbox(app, NO_BACKOFF)
    await app.run(async () => outbox.retry((await outbox.list())[0].id))
    await untilListed(app, { state: 'waiting', attempts: 2 })
    const door = origin.hold('/door')
    await other.run(() => void (new BroadcastChannel('go').onmessage = () => location.assign('/door?b')))
    await app.run(() => new BroadcastChannel('go').postMessage(''))
    await door.arrived
    await untilListed(app, { state: 'failed' })
    await door.release()
  })

  test.for(['fetch', 'xhr'])(
    'with no worker, a sign-in by %s counts while the client reads the same URL',
    async (way, { start, origin }) => {
      const { app } = await startWaiting({ start, origin }, null)
      const read = origin.hold('/door', { body: 'read' })
      await app.run(() => void client.fetch('/door?b'))
      await read.arrived
      const door = origin.hold('/door')
      const signedIn = signIn(app, 'b', way)
      await door.arrived
      await flush(app)
      await door.release()
      await signedIn
      await untilListed(app, { state: 'failed' })
      expect(notesAt(origin)).toHaveLength(1)
      await read.release()
    },
  )

  test('with no worker, a sign-in counts from its beginning in a tab that has no outbox', async ({
    start,
    origin,
  }) => {
    const { app, id } = await startWaiting({ start, origin }, null)
    const other = await app.newTab()
    await other.run(() => client.getPartition())
    await app.run(id => outbox.retry(id), id)
    await untilListed(app, { state: 'waiting', attempts: 2 })
    const door = origin.hold('/door')
    const signedIn = signIn(other, 'b')
    await door.arrived
    await untilListed(app, { state: 'failed' })
    await door.release()
    await signedIn
  })

  test("with no worker, the outbox's tries are not taken for the app's writes", async ({ start, origin }) => {
    const app = await start(null)
    const first = origin.hold('/first')
    accept(origin)
    await openOutbox(app, NO_BACKOFF)
    await send(app, 'one', {}, '/first')
    await first.arrived
    await send(app, 'two')
    await send(app, 'three')
    await first.release()
    await untilEmpty(app)
  })

  test('with no worker, a sign-in during the last check of a try stops it', async ({ start, origin }) => {
    const app = await start(null)
    new CookieSession(origin)
    accept(origin)
    await app.run(() => {
      // The first transaction of the user's record after the interceptors is that check.
      self.signsInMidCheck = (request, next) => {
        const { transaction } = IDBDatabase.prototype
        IDBDatabase.prototype.transaction = function (...args) {
          const opened = transaction.apply(this, args)
          if (!opened.objectStoreNames.contains('user')) return opened
          IDBDatabase.prototype.transaction = transaction
          const signingIn = new XMLHttpRequest()
          signingIn.open('POST', '/door?b', false)
          signingIn.send()
          return opened
        }
        return next(request)
      }
    })
    await openOutbox(app, NO_BACKOFF, 'freshet.deriveClient(client, { interceptors: [signsInMidCheck] })')
    await answerTo(app, await send(app, "A's"))
    expect([origin.count(/door/), applied(origin)]).toEqual([1, []])
  })

  test("a write that is made just ahead of a sign-in is not the next user's", async ({ start, origin }) => {
    const { app, id } = await startWaiting({ start, origin }, '{}')
    await app.run(id => outbox.discard(id), id)
    accept(origin)
    await app.run(async () => {
      const sent = outbox.send('/notes', { method: 'POST', body: 'draft' })
      await (await fetch('/door?b', { method: 'POST' })).text()
      await sent
    })
    await flush(app)
    expect(applied(origin)).not.toContain('draft as b')
  })

  test('a write that follows a plain one is sent, also where the end of that cannot be seen', async ({
    start,
    origin,
  }) => {
    const app = await start('{}')
    new CookieSession(origin)
    accept(origin)
    await openOutbox(app)
    // Chromium shows no end of a no-store response that is not read.
    await app.run(async () => void (self.unread = await fetch('/door?a', { method: 'POST' })))
    expect(await answerTo(app, await send(app, "A's"))).toEqual([201, ''])
  })
})

describe.for([
  ['a worker', '{}'],
  ['no worker', null],
])('with named users and %s', ([, worker]) => {
  test('after a form, writes wait for setPartition, whenever the outbox is made', async ({
    start,
    origin,
  }) => {
    const { app } = await startWaiting({ start, origin }, worker, 'a')
    await signIn(app, 'b', 'form')
    await app.reload()
    accept(origin)
    await openOutbox(app)
    await flush(app)
    expect(await list(app)).toMatchObject([{ reason: expect.stringContaining('setPartition') }])
    const id = await send(app, "B's")
    await become(app, 'b')
    await answerTo(app, id)
    await signIn(app, 'a')
    await become(app, 'a')
    await untilEmpty(app)
    expect(applied(origin)).toEqual(["B's as b", "A's as a"])
  })

  test.for([...['fetch', 'xhr', 'client'].map(way => [way, 'this tab']), ['fetch', 'another tab']])(
    'a sign-in by %s in %s holds earlier writes while the app asks who it is',
    async ([way, where], { start, origin }) => {
      const { app } = await startWaiting({ start, origin }, worker, 'a')
      const tab = where === 'this tab' ? app : await app.newTab()
      await become(tab, 'a')
      await flush(app)
      const me = origin.hold('/me', { body: 'b' })
      await signIn(tab, 'b', way)
      const named = tab.run(async () => client.setPartition(await (await fetch('/me')).text()))
      await me.arrived
      accept(origin)
      await app.run(() => void outbox.flush())
      await expect.poll(() => list(app)).not.toMatchObject([{ state: 'waiting' }])
      await answerTo(app, await send(app, "B's", { queue: 'other' }))
      await me.release()
      await named
      await signIn(app, 'a')
      await become(app, 'a')
      await untilEmpty(app)
      expect(applied(origin)).toEqual(["B's as b", "A's as a"])
    },
  )

  test('flush outlasts a plain write that is no sign-in', async ({ start, origin }) => {
    const { app } = await startWaiting({ start, origin }, worker, 'a')
    accept(origin)
    await app.plain('/like', { method: 'POST' })
    await flush(app)
    expect(applied(origin)).toEqual(["A's as a"])
  })

  test('no write leaves during changeUser, nor after it has thrown', async ({ start, origin }) => {
    const { app } = await startWaiting({ start, origin }, worker, 'a')
    const other = await app.newTab()
    await become(other, 'a')
    await flush(app)
    await other.run(
      () =>
        new Promise(hasBegun => {
          const change = () => (hasBegun(), new Promise((_, reject) => (self.fail = reject)))
          self.changed = client.changeUser(change).catch(() => {})
        }),
    )
    await signIn(other, 'b')
    accept(origin)
    await flush(app)
    await other.run(() => (fail(), changed))
    await flush(app)
    expect(applied(origin)).toEqual([])
    await signIn(other, 'a')
    await become(other, 'a')
    await untilEmpty(app)
    expect(applied(origin)).toEqual(["A's as a"])
  })

  test('the order of changes does not depend on the clock', async ({ start, origin }) => {
    const app = await start(worker)
    const other = await app.newTab()
    new CookieSession(origin)
    const setClock = async ms => {
      const shift = ms => {
        self.realNow ??= Date.now
        Date.now = () => realNow() + ms
      }
      for (const tab of [app, other]) await tab.run(shift, ms)
      if (worker) await app.inWorker(shift, ms)
    }
    await setClock(6000)
    await signIn(app, 'a')
    await become(app, 'a')
    await openOutbox(app, NO_BACKOFF)
    origin.on('/notes', { status: 503 })
    await send(app, "A's")
    await untilListed(app, { status: 503 })
    await setClock(0)
    await signIn(other, 'b')
    await become(other, 'b')
    accept(origin)
    for (const ms of [0, 7000]) {
      await setClock(ms)
      await flush(app)
      expect([await list(app), applied(origin)]).toEqual([[], []])
    }
  })
})

hostedTest(
  'after a sign-in by script, the precached page has time to name its user',
  async ({ host, origin }) => {
    const page = `import * as freshet from 'freshet-cache'
    Object.assign(self, { freshet, client: freshet.createClient({ workerUrl: '/sw.js' }) })
    self.me = location.search && fetch('/me').then(response => response.text())`
    const start = async () =>
      host.visit(await plainRelease('1', { files: { 'freshet.js': await bundle(page) } }))
    const { app } = await startWaiting({ start, origin }, '{}', 'a')
    await signIn(app, 'b')
    const me = origin.hold('/me', { body: 'b' })
    await app.goto('/home?asks')
    await me.arrived
    accept(origin)
    await openOutbox(app)
    await app.run(() => void outbox.flush())
    await expect.poll(() => list(app)).not.toMatchObject([{ state: 'waiting' }])
    await answerTo(app, await send(app, "B's", { queue: 'other' }))
    await me.release()
    await app.run(async () => client.setPartition(await me))
    expect(applied(origin)).toEqual(["B's as b"])
  },
)

test.for([201, 503])(
  'a write that is made after IndexedDB was cleared arrives as it was made, when the one before gets a %i',
  async (status, { start, origin }) => {
    const app = await start('{}')
    await openOutbox(app)
    const first = origin.hold('/first', { status })
    await send(app, 'A', {}, '/first')
    await first.arrived
    await clearDatabases(app)
    const id = await send(app, 'B', {}, '/second')
    await first.release()
    await answerTo(app, id)
    expect(writesTo(origin).map(({ url, body }) => `${url} ${body}`)).toEqual(['/first A', '/second B'])
  },
)

test.for([
  ['JSON', 'application/json'],
  ['a form', 'application/x-www-form-urlencoded'],
])(
  '%s that is redirected to a final slash has failed, and the reason gives the URL',
  async ([, type], { start, origin }) => {
    const app = await start('{}')
    await openOutbox(app)
    origin.on('/api/notes', { status: 301, headers: { location: '/api/notes/' } })
    origin.on('/api/notes/', { headers: { 'content-type': 'text/html' }, body: 'A list' })
    await send(app, 'a', { headers: { 'content-type': type } }, '/api/notes')
    await untilListed(app, { state: 'failed', reason: expect.stringContaining(`${origin.url}/api/notes/`) })
  },
)

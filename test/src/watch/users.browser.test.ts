import { expect, test } from '../../support/fixtures.js'
import { everything } from '../../support/scenes.js'
import {
  become,
  enter,
  FOR_TEN_MINUTES,
  inFrame,
  serveSignIn,
  serveUsers,
  setCookie,
} from '../../sw/users/accounts.js'
import { settle, shown, states, subscribe, untilShown, untilState } from './in-page.js'

const AS_TEXT = '{ read: freshet.readText }'

test.for([
  ['a worker', everything(FOR_TEN_MINUTES)],
  ['no worker', null],
])(
  'with %s, a change of user clears data at once, and in every tab',
  async ([, worker], { start, origin }) => {
    const app = await start(worker)
    serveUsers(origin)
    await become(app, 'ann')
    const tabs = [app, await app.newTab()]
    for (const tab of tabs) {
      await subscribe(tab, '/me', AS_TEXT)
      await untilShown(tab, 'ann')
    }
    const late = origin.hold('/me', { body: 'ann again' })
    const refreshed = app.run(() => watcher.refresh())
    await late.arrived

    await setCookie(app, 'bob')
    const atOnce = await app.run(() => {
      void client.setPartition('bob')
      return watcher.get()
    })
    expect(atOnce).toEqual({ stale: false, loading: true })
    await late.release()
    await refreshed
    for (const tab of tabs) {
      await untilShown(tab, 'bob')
      expect(await shown(tab)).toEqual([null, 'ann', null, 'bob'])
    }
  },
)

test("the earlier user's data does not stay when the next one's read fails", async ({ start, origin }) => {
  const app = await start(everything(FOR_TEN_MINUTES))
  serveUsers(origin)
  await become(app, 'ann')
  const other = await app.newTab()
  await subscribe(other, '/me', AS_TEXT)
  await untilShown(other, 'ann')
  origin.on('/me', { status: 401 })
  await become(app, null)
  await untilState(other, { data: undefined, error: 'HttpError', loading: false })
})

test('naming the same user again clears nothing', async ({ start, origin }) => {
  const app = await start(everything(FOR_TEN_MINUTES))
  serveUsers(origin)
  await become(app, 'ann')
  const other = await app.newTab()
  await subscribe(other, '/me', AS_TEXT)
  await untilShown(other, 'ann')
  await settle(other)
  for (const tab of [app, other]) await enter(tab, 'ann')
  await settle(app, other)
  expect(await states(other)).toHaveLength(2)
})

test('under cookiePartition, a sign-in form in another tab changes the user', async ({ start, origin }) => {
  const app = await start(everything(FOR_TEN_MINUTES, '', "partition: cookiePartition('uid')"))
  serveUsers(origin)
  serveSignIn(origin)
  await inFrame(app, { user: 'ann' })
  const other = await app.newTab()
  await subscribe(other, '/me', AS_TEXT)
  await untilShown(other, 'ann')
  await inFrame(app, { user: 'bob' })
  await untilShown(other, 'bob')
  expect((await shown(other)).slice(0, 3)).toEqual([null, 'ann', null])
  expect((await shown(other)).lastIndexOf('ann')).toBe(1)
})

test.for([
  ['no route', '{}'],
  ['no worker', null],
])(
  "with %s, the browser's own cache does not bring the earlier user's data back",
  async ([, worker], { start, origin }) => {
    const app = await start(worker)
    serveUsers(origin, { 'cache-control': 'private, max-age=600' })
    await become(app, 'ann')
    await subscribe(app, '/me', AS_TEXT)
    await untilShown(app, 'ann')
    await become(app, 'bob')
    await untilShown(app, 'bob')
    expect(await shown(app)).toEqual([null, 'ann', null, 'bob'])
  },
)

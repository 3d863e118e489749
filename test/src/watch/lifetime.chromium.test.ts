import { expect, test, type App } from '../../support/fixtures.js'
import { everything } from '../../support/scenes.js'
import { become, FOR_TEN_MINUTES, serveUsers } from '../../sw/users/accounts.js'
import { post, serveCart, settle, subscribe, untilShown, untilState } from './in-page.js'

/** Leaves the page in the back/forward cache while `meanwhile` runs in another tab. */
async function whileAway(app: App, meanwhile: (other: App) => Promise<unknown>): Promise<void> {
  await settle(app)
  await app.run(() => addEventListener('pageshow', () => (self.onReturn = watcher.get())))
  await app.goto('/elsewhere')
  const other = await app.newTab()
  await meanwhile(other)
  await other.close()
  await app.page.goBack()
  expect(await app.run(() => 'onReturn' in self)).toBe(true)
}

/** The harness's page is `no-store`, which would keep it out of that cache. */
async function startKeepable({ start, origin }): Promise<App> {
  const app = await start(everything(FOR_TEN_MINUTES))
  const headers = { 'content-type': 'text/html' }
  const page = await fetch(`${origin.url}/__app/`)
  origin.serve('/__app/', { headers, body: await page.text() })
  origin.serve('/elsewhere', { headers, body: 'elsewhere' })
  await app.reload()
  return app
}

test('a write shows after the worker has stopped, and when it dies during one', async ({ start, origin }) => {
  const app = await start(everything(FOR_TEN_MINUTES))
  serveCart(origin, { 'cache-groups': '"cart"' }, { 'cache-group-invalidation': '"cart"' })
  const other = await app.newTab()
  await subscribe(other)
  await untilShown(other, 0)
  await app.stopWorker()
  await app.fetch('/orders', post)
  await untilShown(other, 1)

  const slow = origin.hold('/orders')
  const written = app.fetch('/orders', post)
  await slow.arrived
  await app.stopWorker()
  await slow.release()
  await written
  await untilShown(other, 2)
  await app.stopWorker()
  await app.plain('/cart', post)
  await untilShown(other, 3)
})

test('a page in the back/forward cache stays there, and catches up on its return', async ({
  start,
  origin,
}) => {
  const app = await startKeepable({ start, origin })
  serveCart(origin)
  await subscribe(app)
  await untilShown(app, 0)
  await whileAway(app, other => other.fetch('/cart', post))
  await untilShown(app, 1)
  await app.fetch('/cart', post)
  await untilShown(app, 2)
})

test('it comes back without the data of a user who has left', async ({ start, origin }) => {
  const app = await startKeepable({ start, origin })
  serveUsers(origin)
  await become(app, 'ann')
  await subscribe(app, '/me', '{ read: freshet.readText }')
  await untilShown(app, 'ann')
  await whileAway(app, other => become(other, 'bob'))
  expect(await app.run(() => onReturn)).toEqual({ stale: false, loading: true })
  await untilShown(app, 'bob')
})

test("the browser's own online event tries again", async ({ start, origin }) => {
  const app = await start(everything('httpCache()'))
  serveCart(origin)
  await app.setOffline(true)
  await origin.stop()
  await subscribe(app)
  await untilState(app, { error: expect.any(String) })
  await origin.start()
  await app.setOffline(false)
  await untilShown(app, 0)
})

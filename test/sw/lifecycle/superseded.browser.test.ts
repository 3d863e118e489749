import { expect } from '../../support/fixtures.js'
import { test } from '../precache/host.js'
import { importIn, offer, plainRelease } from '../precache/plain-app.js'

test('an accepted update that a newer one replaces gives the newer one', async ({ host, origin }) => {
  const worker = `routes: [{ match: '/slow', strategy: networkFirst() }]`
  const app = await host.visit(await plainRelease('1', { worker }))
  await offer(host, app, await plainRelease('2'))
  // A call in flight holds the update back.
  const slow = origin.hold('/slow')
  const reading = app.plain('/slow')
  await slow.arrived
  await app.run(() => void (self.applying = client.applyUpdate({ reload: false })))
  await offer(host, app, await plainRelease('3'))
  await slow.release()
  await reading
  expect(await app.run(() => self.applying)).toBe(true)
  expect(await importIn(await host.open(), '/lazy.js')).toBe('3')
})

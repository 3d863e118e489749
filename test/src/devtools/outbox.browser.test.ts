import { expect, test } from '../../support/fixtures.js'
import { become, bodiesAt, NO_BACKOFF, openOutbox, send } from '../outbox/in-page.js'
import { PanelDriver, withDevtools } from './panel-driver.js'

test('the Outbox tab comes with the outbox, and retries, discards and sends', async ({ start, origin }) => {
  const app = await start('{}', withDevtools)
  const panel = await PanelDriver.mount(app)
  expect(await panel.text('[role=tablist]')).not.toContain('Outbox')
  await openOutbox(app, NO_BACKOFF)
  await panel.press('Outbox')
  await expect.poll(() => panel.text('.empty')).toContain('Nothing is waiting')

  const refusal = { status: 422, body: '<img src=x onerror="throw 1">' }
  origin.on('/notes', refusal, refusal, { status: 503 }, { status: 201 })
  await send(app, 'a')
  await send(app, 'b')
  const rows = () => panel.rows('State', 'Method', 'URL', 'Tries')
  await expect.poll(rows).toEqual([
    ['failed', 'POST', '/notes', '1'],
    ['waiting', 'POST', '/notes', '0'],
  ])
  await panel.select('failed')
  await expect.poll(() => panel.text('.detail pre')).toBe(refusal.body)
  await panel.press('Retry')
  await expect.poll(async () => (await rows())[0]).toEqual(['failed', 'POST', '/notes', '2'])
  await panel.press('Discard')
  await panel.press('Discard for good')
  await expect.poll(() => panel.rows('State', 'Reason')).toEqual([['waiting', 'the server answered 503']])
  await panel.press('Send now')
  await expect.poll(() => panel.text('.empty')).toContain('Nothing is waiting')
  expect([bodiesAt(origin), await app.run(() => uncaught)]).toEqual([['a', 'a', 'b', 'b'], []])
})

test("it shows the current user's writes alone", async ({ start, origin }) => {
  const app = await start('{}', withDevtools)
  await become(app, 'alice')
  await openOutbox(app, NO_BACKOFF)
  const panel = await PanelDriver.mount(app)
  origin.on('/diary', { status: 400, body: "Alice's" })
  await send(app, 'a', {}, '/diary')
  await panel.press('Outbox')
  await panel.select('failed')
  await become(await app.newTab(), 'bob')
  await expect.poll(() => panel.text('.empty')).toContain('Nothing is waiting')
  expect(await panel.text()).not.toMatch(/diary|Alice's/)
})

import { expect, test } from '../../support/fixtures.js'
import { everything } from '../../support/scenes.js'

test('a try that its page leaves before the worker has heard of it invalidates nothing', async ({
  start,
  origin,
}) => {
  const app = await start(everything('cacheFirst()'))
  origin.serve('/__app/away', { headers: { 'content-type': 'text/html' } })
  await app.fetch('/cart')
  const tab = await app.newTab()
  await tab.run(
    () =>
      new Promise(resolve => {
        const { postMessage } = MessagePort.prototype
        MessagePort.prototype.postMessage = function (message, transfer) {
          if (message?.path?.[0] === 'beginWrite') resolve(null)
          else postMessage.call(this, message, transfer)
        }
        void freshet.createOutbox(client).send('/cart', { method: 'POST', body: 'print' })
      }),
  )
  await tab.goto('/__app/away')
  expect(await app.text('/cart')).toBe('/cart#1')

  await app.run(() => void freshet.createOutbox(client).flush())
  await expect.poll(() => origin.requests.filter(({ method }) => method === 'POST').length).toBe(1)
})

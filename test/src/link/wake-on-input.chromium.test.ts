import { expect, test } from '../../support/fixtures.js'
import { isWorkerRunning } from '../../support/scenes.js'

const WORKER = `{ routes: [{ match: '/api/*', strategy: cacheFirst() }] }`

/** Counts what the page sends to its worker, by message or over the link. Its own handlers swallow all input. */
const page = `
  self.sent = 0
  for (const { prototype } of [ServiceWorker, MessagePort]) {
    const { postMessage } = prototype
    prototype.postMessage = function (...args) {
      sent++
      return postMessage.apply(this, args)
    }
  }
  for (const type of ['pointerdown', 'keydown']) document.addEventListener(type, event => event.stopPropagation(), true)`

const inputs = {
  'a mouse press': app => app.page.mouse.click(20, 20),
  'a touch': app => app.page.touchscreen.tap(20, 20),
  'a key': app => app.page.keyboard.press('a'),
}

const isLinked = app => app.run('() => client.parts.link.connection.isAlive')

async function stop(app) {
  await app.stopWorker()
  await expect.poll(() => isLinked(app)).toBe(false)
  await app.run('() => void (sent = 0)')
}

test.for(Object.keys(inputs))('%s starts a stopped worker, each time', async (name, { start }) => {
  const app = await start(WORKER, { page })
  for (let time = 0; time < 2; time++) {
    await stop(app)
    await inputs[name](app)
    await expect.poll(() => isWorkerRunning(app)).toBe(true)
    await expect.poll(() => isLinked(app)).toBe(true)
  }
})

test('input sends nothing to a worker that runs', async ({ start }) => {
  const app = await start(WORKER, { page, listen: false })
  await app.run('() => void (sent = 0)')
  for (const give of Object.values(inputs)) await give(app)
  expect(await app.run('() => sent')).toBe(0)
})

test('moving and scrolling start no worker', async ({ start }) => {
  const app = await start(WORKER, { page })
  await stop(app)
  await app.page.mouse.move(30, 30)
  await app.page.mouse.wheel({ deltaY: 50 })
  expect(await app.run('() => sent')).toBe(0)
  expect(await isWorkerRunning(app)).toBe(false)
})

test('with wakeOnInput: false, no input starts it', async ({ start }) => {
  const app = await start(WORKER, { page, client: '{ wakeOnInput: false }' })
  await stop(app)
  for (const give of Object.values(inputs)) await give(app)
  expect(await app.run('() => sent')).toBe(0)
  expect(await isWorkerRunning(app)).toBe(false)
})

test('a worker that a press has started serves the user that was set before it stopped', async ({
  start,
}) => {
  const app = await start(WORKER, { page })
  await app.run(() => client.setPartition('ann'))
  await app.fetch('/api/me')
  await app.run(() => client.setPartition('bob'))
  await stop(app)
  await inputs['a key'](app)
  expect((await app.plain('/api/me')).text).toBe('/api/me#2')
})

test('typing does not hold up an update', async ({ start }) => {
  const app = await start(WORKER)
  await app.deploy(`${WORKER} // the next one`)
  await app.run(async () => void (await (await client.registration).update()))
  await expect.poll(() => app.run(async () => !!(await client.registration).waiting)).toBe(true)
  await app.run(
    () => void (self.applying = client.applyUpdate({ reload: false }).then(done => (self.done = done))),
  )
  while (!(await app.run(() => self.done))) await inputs['a key'](app)
  expect(await app.run(async () => (await client.registration).waiting)).toBeNull()
})

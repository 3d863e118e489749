import { expect, test } from '../../support/fixtures.js'

const SLOW_TO_START = `
  import { cacheFirst, createWorker } from 'freshet-cache/sw'
  new BroadcastChannel('starting').postMessage('')
  for (const end = Date.now() + 300; Date.now() < end; );
  createWorker({ routes: [{ match: '/a', strategy: cacheFirst() }] }).listen()`

test('a busy page that looks up its registration as the first worker starts is linked', async ({ start }) => {
  const app = await start({ source: SLOW_TO_START }, { client: false })
  const state = await app.run(() => {
    self.channel = new BroadcastChannel('starting')
    channel.onmessage = () => {
      void navigator.serviceWorker.getRegistration()
      for (const end = Date.now() + 600; Date.now() < end;);
    }
    self.client = freshet.createClient({ workerUrl: '/sw.js', linkTimeoutMs: 20_000 })
    return client.ready
  })
  expect(state).toEqual({ linked: true })
  expect([await app.text('/a'), await app.text('/a')]).toEqual(['/a#1', '/a#1'])
})

test('the link ends when the first worker has failed to install', async ({ start }) => {
  const script = "addEventListener('install', event => event.waitUntil(Promise.reject(new Error('No'))))"
  const app = await start({ script }, { client: '{ linkTimeoutMs: 20_000 }' })
  expect(await app.run(() => client.ready)).toEqual({
    linked: false,
    reason: 'The worker failed to install, or was unregistered',
  })
})

test('the link ends when its registration is gone, though another has its scope', async ({ start }) => {
  const app = await start({ script: '' }, { client: false })
  await app.run(async () => {
    const scope = '/elsewhere/'
    const client = freshet.createClient({ workerUrl: '/sw.js', scope, linkTimeoutMs: 10 })
    const registration = await client.registration
    const until = async condition => {
      while (!condition()) await new Promise(resolve => setTimeout(resolve, 10))
    }
    await client.ready
    await until(() => registration.active?.state === 'activated')
    await registration.unregister()
    await until(() => !registration.active)
    await navigator.serviceWorker.register('/sw.js', { scope })
    self.client = client
  })
  const entries = () => app.run(() => client.cache.stats().then(({ entries }) => entries, String))
  await expect.poll(entries).toBe(0)
})

import { expect } from '../../support/fixtures.js'
import { test } from '../precache/host.js'
import { accept, offer, plainRelease } from '../precache/plain-app.js'

// A request that meets the swap of workers wakes the old one, or reaches the new one ahead of its `activate` event.

const release = version => plainRelease(version, { files: { 'version.txt': version } })

function keepReading() {
  self.seen = new Set()
  async function read() {
    seen.add(await (await fetch('/version.txt')).text())
    setTimeout(read, Math.random() * 20)
  }
  return read()
}

test('updates and rollbacks are applied beside a busy tab, which stays on its version', async ({ host }) => {
  const busy = await host.visit(await release('1'))
  await accept(host, busy, await release('2'))
  const app = await host.open()
  await busy.run(keepReading)
  for (const version of '131415') {
    await offer(host, app, await release(version))
    expect(await app.run(() => client.applyUpdate({ reload: false }))).toBe(true)
  }
  expect(await busy.run(() => [...seen])).toEqual(['1'])
  expect(await app.text('/version.txt')).toBe('2')
  expect(await app.run(() => document.querySelector('iframe'))).toBe(null)
})

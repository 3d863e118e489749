// @vitest-environment node
import { createClient } from 'freshet-cache'
import { expect, onTestFinished, test, vi } from 'vitest'

test('on a server the client has no worker, and logs nothing', async () => {
  const error = vi.spyOn(console, 'error')
  onTestFinished(() => error.mockRestore())
  const client = createClient({ workerUrl: '/sw.js', scope: './' })
  expect(await client.ready).toMatchObject({ linked: false })
  await client.setPartition('a')
  expect(await (await client.fetch('data:,plain')).text()).toBe('plain')
  expect(error).not.toHaveBeenCalled()
})

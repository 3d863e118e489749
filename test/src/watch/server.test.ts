// @vitest-environment node
import { createClient, watch } from 'freshet-cache'
import { expect, test, vi } from 'vitest'

test('on a server, a watcher gives its first state and sends nothing', async () => {
  const fetch = vi.spyOn(globalThis, 'fetch')
  const watcher = watch(createClient({ workerUrl: '/sw.js' }), '/api/todos')
  const listener = vi.fn()
  const stop = watcher.subscribe(listener)
  await watcher.refresh()
  stop()
  expect(listener.mock.calls).toEqual([[{ data: undefined, error: undefined, stale: false, loading: true }]])
  expect(watcher.get()).toBe(listener.mock.calls[0][0])
  expect(fetch).not.toHaveBeenCalled()
})

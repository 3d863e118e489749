import { expect, onTestFinished, test, vi } from 'vitest'
import { NetworkError } from '../../../common/errors.js'
import { FileRequests, MAX_SILENCE_MS } from '../../../sw/downloads/file-requests.js'

const never = new Promise(() => {})
const silentBody = { response: { type: 'default', body: { getReader: () => ({ read: () => never }) } } }

test.for([
  ['its head', () => never],
  ['its body', async () => silentBody],
])('a server that keeps back %s fails the transfer', async ([, send]) => {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  const call = { url: 'https://app.example/file', init: { method: 'GET', headers: [] } }
  const requests = new FileRequests({ send, simulation: {} }, call, new AbortController().signal)
  const outcome = requests
    .send()
    .then(({ read }) => read())
    .catch(error => error)
  await vi.advanceTimersByTimeAsync(MAX_SILENCE_MS)
  expect(await outcome).toEqual(new NetworkError('The server sent nothing for 30000 ms'))
})

import { expect, test, waitFor } from '../../support/fixtures.js'
import { NO_ROUTES, outcome, withClient } from '../calls/in-page.js'

const clients = {
  bare: '{}',
  timed: '{ interceptors: [timeout({ timeoutMs: 600000, readTimeoutMs: 600000 })] }',
  dispatched:
    '{ dispatcher: createDispatcher(), interceptors: [retry(), timeout({ readTimeoutMs: 600000 })] }',
}

for (const [kind, options] of Object.entries(clients)) {
  test(`a ${kind} client cancels a body that has become garbage, and no other`, async ({ start, origin }) => {
    const app = await start(NO_ROUTES, withClient(options))
    const gates = ['/silent', '/large', '/reader', '/text', '/clone'].map(path =>
      origin.hold(path, { headers: { 'content-type': 'application/json' } }),
    )
    gates.forEach((gate, n) => void gate.write('x'.repeat(n === 1 ? 1_000_000 : 2000)))
    await app.run(async () => {
      self.lasting = new AbortController()
      const get = url => client.fetch(url, { signal: lasting.signal })
      await get('/silent')
      await get('/large')
      self.reader = (await get('/reader')).body.getReader()
      begin(
        'text',
        (await get('/text')).text().then(text => text.length),
      )
      self.clone = (await get('/clone')).clone()
    })
    await waitFor(
      'the unread bodies to be cancelled',
      async () => {
        await app.cdp.send('HeapProfiler.collectGarbage')
        return origin.requests[0].closedEarly && origin.requests[1].closedEarly
      },
      20_000,
    )
    for (const gate of gates.slice(2)) await gate.end('y')
    expect(await outcome(app, 'text')).toBe(2001)
    expect(await app.run(async () => (await clone.text()).length)).toBe(2001)
    const readToEnd = async () => {
      let bytes = 0
      for (let chunk; (chunk = (await reader.read()).value);) bytes += chunk.length
      return bytes
    }
    expect(await app.run(readToEnd)).toBe(2001)
  })
}

// @vitest-environment node
import { expose, releaseProxy, wrap } from 'comlink'
import { expect, onTestFinished, test } from 'vitest'
import { serveApi } from '../../../sw/entrances/serve-api.js'

const api = {
  echo: (...args) => args,
  later: async value => value,
  nothing() {},
  throwError() {
    throw new RangeError('too far')
  },
  reject: () => Promise.reject(new DOMException('gave up', 'AbortError')),
  rejectWith: value => Promise.reject(value),
  returnFunction: () => () => {},
  throwFunction: () => Promise.reject(() => {}),
}

function connect(serve) {
  const { port1, port2 } = new MessageChannel()
  onTestFinished(() => port1.close())
  serve(api, port2)
  return { remote: wrap(port1), port: port1 }
}

const outcomeOf = call =>
  call.then(
    value => ({ value }),
    error => (error instanceof Error ? { name: error.name, message: error.message } : { thrown: error }),
  )

test.for([
  ['echo', [1, undefined, null, /a/g, new Uint8Array([1, 2]), { nested: ['é'] }]],
  ['later', ['value']],
  ['nothing', []],
  ['throwError', []],
  ['reject', []],
  ['rejectWith', [{ code: 7 }]],
  ['rejectWith', [undefined]],
])("%s gives Comlink's wrap what Comlink's expose gives it", async ([method, args]) => {
  const outcome = serve => outcomeOf(connect(serve).remote[method](...args))
  expect(await outcome(serveApi)).toEqual(await outcome(expose))
})

test.for(['missing', 'returnFunction', 'throwFunction'])(
  '%s rejects, and the next call works',
  async method => {
    const { remote } = connect(serveApi)
    await expect(remote[method]()).rejects.toThrow(Error)
    expect(await remote.later('next')).toBe('next')
  },
)

test('messages of another kind are passed over', async () => {
  const { remote, port } = connect(serveApi)
  for (const message of [null, 'text', {}, { type: 'GET' }]) port.postMessage(message)
  expect(await remote.later('next')).toBe('next')
})

test('releasing the proxy closes the port', async () => {
  const { remote, port } = connect(serveApi)
  const closed = new Promise(resolve => port.addEventListener('close', () => resolve('closed')))
  remote[releaseProxy]()
  expect(await closed).toBe('closed')
})

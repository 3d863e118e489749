// @vitest-environment node
import * as freshet from 'freshet-cache'
import { expect, test } from 'vitest'

const client = freshet.createClient()
const refresh = () => {}

test.each([
  [() => freshet.createClient({ dispatcher: {} }), 'dispatcher must be the result of createDispatcher()'],
  [() => freshet.createDispatcher({ maxCalls: 0 }), 'maxCalls must be a whole number above zero, not 0'],
  [() => (freshet.createDispatcher().maxCallsPerHost = 1.5), 'dispatcher.maxCallsPerHost must be'],
  [() => freshet.retry({ retries: 1 }), 'retry: unknown option "retries"'],
  [() => freshet.timeout({ timeoutMs: 0 }), 'timeout: timeoutMs must be a number above zero'],
  [() => freshet.authenticator({}), 'authenticator: refresh must be a function'],
  [() => freshet.authenticator({ refresh, origins: ['example.com'] }), 'origins must be'],
  [() => freshet.logging({ level: 'all' }), 'logging: level must be'],
  [() => freshet.gzip({ minBytes: -1 }), 'gzip: minBytes must be'],
  [() => freshet.progress({ onUploadProgress() {} }), 'progress: unknown option'],
  [() => freshet.deriveClient(client, { baseUrl: '/a?b' }), 'baseUrl must be a URL with no query'],
  [() => freshet.jsonBody(undefined), 'JSON cannot hold a value of type undefined'],
  [() => freshet.formBody({ a: {} }), 'formBody: a must be a string'],
  [() => freshet.formBody(new Map()), 'formBody must be a plain object'],
  [() => freshet.multipartBody([{ body: 'a' }]), 'part 0: name must be'],
  [
    () => freshet.multipartBody([{ name: 'a', body: 'a', headers: { x: '1\r\ny: 2' } }]),
    'x must be one line',
  ],
  [() => freshet.multipartBody([{ name: 'a', body: 'a', headers: { 'x\n': '1' } }]), 'name must be a token'],
  [() => freshet.endpoint(client, { path: '/a', body: freshet.shape() }), 'GET /a cannot have a body'],
  [() => freshet.endpoint(client, { path: '/a', result: 'json' }), 'result must be a Standard Schema'],
])('a wrong option throws at once and names itself: %$', (make, message) => {
  expect(make).toThrow(message)
})

import { expect } from '../../support/fixtures.js'
import { test } from './host.js'
import { accept, importIn, plainRelease } from './plain-app.js'

const ISOLATING = {
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-embedder-policy': 'require-corp',
}
const withNewFile = () => plainRelease('1', { files: { 'new.txt': 'New' } })
const headerOf = async (app, url, name) => (await app.plain(url)).headers[name]

async function expectIsolated(app) {
  expect(await app.run(() => crossOriginIsolated)).toBe(true)
  // An isolated page can start only a script that has the same headers.
  const started = await app.run(
    () =>
      new Promise(resolve => {
        const worker = Object.assign(new Worker('/worker.js'), { onerror: () => resolve(false) })
        worker.onmessage = () => resolve(true)
        worker.postMessage('/same.css')
      }),
  )
  expect(started).toBe(true)
}

test('an update brings new headers to files whose bytes are the same', async ({ host, origin }) => {
  const app = await host.visit(await plainRelease('1'))
  host.headersOf = () => ISOLATING
  await accept(host, app, await withNewFile())
  expect(origin.requests.filter(({ url }) => url === '/same.css').map(({ method }) => method)).toEqual([
    'GET',
    'HEAD',
  ])
  await origin.stop()
  await expectIsolated(await host.open())
})

test('a deploy of headers alone arrives with a reload, and stays offline', async ({ host, origin }) => {
  const app = await host.visit(await plainRelease('1'))
  host.headersOf = () => ISOLATING
  await expect.poll(async () => (await app.reload(), app.run(() => crossOriginIsolated))).toBe(true)
  await origin.stop()
  await expectIsolated(await host.open())
})

test('any header of a page is renewed by a reload, and one that is gone goes', async ({ host }) => {
  host.headersOf = () => ({ 'x-old': '1' })
  const app = await host.visit(await plainRelease('1'))
  host.headersOf = () => ({ 'x-new': '1' })
  await app.reload()
  await expect.poll(() => headerOf(app, '/index.html', 'x-new')).toBe('1')
  expect(await headerOf(app, '/index.html', 'x-old')).toBeUndefined()
})

test('a rule for scripts alone is noticed on a script that has changed', async ({ host }) => {
  const app = await host.visit(await plainRelease('1'))
  host.headersOf = file => (file.endsWith('.js') ? { 'content-security-policy': 'sandbox' } : {})
  const next = await plainRelease('2')
  host.proxy = ({ url }) =>
    url === '/sw.js' && { headers: { 'content-type': 'text/javascript' }, body: next.get('sw.js') }
  await accept(host, app, next)
  expect(await headerOf(await host.open(), '/worker.js', 'content-security-policy')).toBe('sandbox')
})

test('a type that the host has corrected arrives', async ({ host }) => {
  host.headersOf = file => (file === 'lazy.js' ? { 'content-type': 'text/plain' } : {})
  const app = await host.visit(await plainRelease('1'))
  host.headersOf = () => ({})
  await accept(host, app, await withNewFile())
  expect(await importIn(await host.open(), '/lazy.js')).toBe('1')
})

test('a deploy of the worker alone renews the headers of every file', async ({ host }) => {
  const app = await host.visit(await plainRelease('1'))
  host.headersOf = file => (file === 'same.css' ? { 'x-new': '1' } : {})
  await accept(host, app, await plainRelease('1', { worker: 'maxBytes: 1e6' }))
  expect(await headerOf(app, '/same.css', 'x-new')).toBe('1')
})

test('a host that does not answer HEAD is asked for the files', async ({ host, origin }) => {
  const app = await host.visit(await plainRelease('1'))
  host.headersOf = () => ISOLATING
  host.proxy = ({ method }) => method === 'HEAD' && { status: 405 }
  await accept(host, app, await withNewFile())
  await origin.stop()
  await expectIsolated(await host.open())
})

import { describe, expect, test } from '../../support/fixtures.js'
import { everything } from '../../support/scenes.js'

const clients = {
  bare: '{}',
  intercepted: '{ dispatcher: createDispatcher(), interceptors: [retry(), timeout(), progress()] }',
}

const silenceWorker = () => void (MessagePort.prototype.postMessage = () => {})

describe.each(Object.entries(clients))('a %s client', (_, client) => {
  test.for(['page', 'proxy'])(
    'sends a write just before the page leaves (writes: %s)',
    async (writes, { start, origin, browser }) => {
      const app = await start(everything('cacheFirst()', `writes: '${writes}'`), { client })
      origin.serve('/__app/away', { headers: { 'content-type': 'text/html' } })
      for (const order of ['write first', 'write first', 'leave first', 'leave first']) {
        const tab = await app.newTab()
        // WebKit cancels a write that is sent in the instant before `beforeunload`. So there, it stays waiting.
        if (browser.engine === 'webkit') await tab.run(silenceWorker)
        const steps = [
          `client.fetch('/notes', { method: 'POST', body: '${order}' })`,
          "location.href = 'away'",
        ]
        if (order === 'leave first') steps.reverse()
        const count = origin.count()
        await tab.run(script => void setTimeout(script, 50), steps.join(';'))
        await expect.poll(() => origin.count()).toBe(count + 1)
      }
      await expect
        .poll(() => origin.requests.map(({ body }) => String(body)).sort())
        .toEqual(['leave first', 'leave first', 'write first', 'write first'])
    },
  )

  test('leaves a write with the worker that has begun to send it', async ({ start, origin }) => {
    const app = await start(everything('cacheFirst()', "writes: 'proxy'"), { client })
    origin.serve('/__app/away', { headers: { 'content-type': 'text/html' } })
    const tabCount = 3
    for (let count = 1; count <= tabCount; count++) {
      const tab = await app.newTab()
      const gate = origin.hold('/notes')
      await tab.run(() => void client.fetch('/notes', { method: 'POST', body: 'note' }).catch(() => {}))
      await gate.arrived
      await tab.goto('/__app/away')
      await gate.release({ status: 204 })
      expect((await app.sequences(count)).at(-1).at(-1)).toBe('callEnd')
    }
  })

  test('takes its options from a Request, a class or null, as do its helpers', async ({ start, origin }) => {
    const app = await start(everything('networkOnly()'), { client })
    await app.run(async () => {
      class Options {
        get method() {
          return 'PUT'
        }
      }
      const senders = [
        client.fetch,
        freshet.deriveClient(client, {}).fetch,
        (url, init) => freshet.createCall(client, url, init).execute(),
      ]
      for (const send of senders) {
        await send('/a', new Request('/other', { method: 'DELETE', headers: { 'x-from': 'request' } }))
        await send('/a', new Options())
        await send('/a', null)
      }
      await freshet.endpoint(client, { path: '/a' })(
        {},
        new Request('/other', { referrerPolicy: 'no-referrer' }),
      )
    })
    const seen = origin.requests.map(({ method, headers }) => [method, headers['x-from'], !!headers.referer])
    const each = [
      ['DELETE', 'request', true],
      ['PUT', undefined, true],
      ['GET', undefined, true],
    ]
    expect(seen).toEqual([...each, ...each, ...each, ['GET', undefined, false]])
  })

  test("takes another realm's Request, URL, Blob and Response", async ({ start, origin }) => {
    const app = await start(everything('cacheFirst()'), { client })
    const outcomes = await app.run(async () => {
      const realm = document.body.appendChild(document.createElement('iframe')).contentWindow
      const url = new realm.URL('/a', location.href)
      const derived = freshet.deriveClient(client, { baseUrl: new realm.URL(location.origin) })
      await (await derived.fetch(new realm.Request(url, { headers: { 'x-from': 'frame' } }))).text()
      const deleted = [await client.cache.delete(url), await client.cache.delete(new realm.RegExp('b$'))]

      const file = new realm.File(['text'], 'a.txt')
      await client.fetch('/a', { method: 'POST', body: freshet.multipartBody([{ name: 'f', body: file }]) })
      await freshet.endpoint(client, { method: 'PUT', path: '/a', body: freshet.shape() })({ body: file })
      const made = await client.fetch('/a', { interceptors: [async () => new realm.Response('made')] })

      const aborted = new realm.Request(url, { signal: realm.AbortSignal.abort('stop') })
      const sent = [client.fetch(aborted), freshet.createCall(client, aborted).execute()]
      return [deleted, await made.text(), ...(await Promise.all(sent.map(call => call.catch(String))))]
    })
    expect(outcomes).toEqual([[1, 0], 'made', 'stop', 'stop'])
    const [read, form, put] = origin.requests
    expect(read.headers['x-from']).toBe('frame')
    expect(String(form.body)).toMatch(/filename="a.txt".*\r\ntext\r\n/s)
    expect(String(put.body)).toBe('text')
  })

  test.for(['streamed', 'stored'])(
    'fails a %s body that is aborted between two reads',
    async (kind, { start, origin }) => {
      const app = await start(everything('cacheFirst()'), { client })
      if (kind === 'stored') await app.fetch('/a')
      else void origin.hold('/a').write('first')
      const outcome = await app.run(async kind => {
        const controller = new AbortController()
        const reader = (await client.fetch('/a', { signal: controller.signal })).body.getReader()
        if (kind === 'streamed') await reader.read()
        controller.abort('enough')
        return reader.closed.catch(String)
      }, kind)
      expect(outcome).toBe('enough')
    },
  )

  test("gives a response that a wrapper can treat as it treats fetch's", async ({ start, origin }) => {
    const app = await start(everything('cacheFirst()'), { client })
    origin.reply({ body: '[1]' })
    const [bare, ...ours] = await app.run(async () => {
      'use strict'
      const tryOut = async response => {
        const keys = Object.keys(response)
        const clone = response.clone.bind(response)
        response.clone = () => Object.assign(clone(), { wrapped: true })
        for (const name of ['url', 'status', 'redirected', 'type']) {
          Object.defineProperty(response, name, { value: `my ${name}`, configurable: true })
        }
        const copy = response.clone()
        const get = (target, name) =>
          typeof target[name] === 'function' ? target[name].bind(target) : target[name]
        const proxy = new Proxy(copy, { get })
        const values = [await proxy.clone().text(), await proxy.json(), proxy.bodyUsed]
        return [keys, response.url, copy.wrapped, proxy.url, proxy.constructor.name, values]
      }
      const results = []
      for (const [send, init] of [[fetch, { cache: 'no-store' }], [client.fetch], [client.fetch]]) {
        results.push(await tryOut(await send('/a', init)))
      }
      return results
    })
    expect(ours).toEqual([bare, bare])
  })

  test('always fails with a NetworkError if the connection closes after the headers', async ({
    start,
    origin,
  }) => {
    const app = await start(everything('cacheFirst()'), { client })
    origin.reply(({ socket }) => socket.end('HTTP/1.1 200 OK\r\nContent-Length: 100\r\n\r\n'))
    const outcomes = await app.run(() => {
      const read = async n => (await client.fetch(`/a?${n % 10}`)).text()
      const classify = error => (error instanceof freshet.NetworkError ? 'NetworkError' : String(error))
      return Promise.all(Array.from({ length: 30 }, (_, n) => read(n).catch(classify)))
    })
    expect(new Set(outcomes)).toEqual(new Set(['NetworkError']))
  })
})

test('an error that the worker throws keeps its class', async ({ start }) => {
  const app = await start(everything('cacheFirst()'))
  const outcome = await app.run(() =>
    client.cache.delete('nonsense').catch(error => [error instanceof TypeError, error.message]),
  )
  expect(outcome).toEqual([true, expect.stringContaining('nonsense')])
})

import { expect, networkError, test } from '../../support/fixtures.js'

// The client wraps the page's fetch and XMLHttpRequest. A frame's own are the judge.

test('fetch and XMLHttpRequest behave as they do with no client', async ({ start, origin }) => {
  const app = await start(null)
  origin.serve('/echo', { status: 401, body: 'text' })
  origin.on('/broken', networkError)
  const [wrapped, bare] = await app.run(async () => {
    const frame = document.body.appendChild(document.createElement('iframe')).contentWindow
    const url = new URL('/echo', location)
    const thrown = error => error.name
    async function outcomesIn({ fetch, XMLHttpRequest, Request }) {
      const fetches = [
        [],
        ['http://['],
        ['data:,text'],
        [url],
        [url, null],
        [url, { method: 'post', body: 'a' }],
        [url, { method: 7 }],
        [url, { signal: AbortSignal.abort() }],
        [new Request(url, { method: 'PUT', body: 'a' })],
        [new URL('/broken', url)],
      ].map(args => fetch(...args).then(response => response.text(), thrown))
      const xhrs = [[], ['GET', 'http://['], ['get', url], ['POST', url, false]].map(args =>
        new Promise(resolve => {
          const xhr = new XMLHttpRequest()
          xhr.onloadend = () => resolve(xhr.responseText)
          xhr.open(...args)
          xhr.send()
        }).catch(thrown),
      )
      return [fetch.name, fetch.length, ...(await Promise.all([...fetches, ...xhrs]))]
    }
    return [await outcomesIn(self), await outcomesIn(frame)]
  })
  expect(bare).toContain('text')
  expect(wrapped).toEqual(bare)
})

test('a failure of fetch that the app does not handle is reported once', async ({ start }) => {
  const app = await start(null)
  const reasons = await app.run(async () => {
    const reasons = []
    const last = new Error('last')
    const heardLast = new Promise(resolve =>
      addEventListener('unhandledrejection', event => {
        event.preventDefault()
        if (event.reason === last) resolve()
        else reasons.push(event.reason.message)
      }),
    )
    const fail = message => fetch('/', { signal: AbortSignal.abort(new Error(message)) })
    void fail('unhandled')
    await fail('handled').catch(() => {})
    setTimeout(() => Promise.reject(last))
    await heardLast
    return reasons
  })
  expect(reasons).toEqual(['unhandled'])
})

test('a page that has frozen its fetch can make a client', async ({ start, origin }) => {
  const app = await start(null)
  origin.on('/echo', { body: 'text' })
  const text = await app.run(async () => {
    Object.defineProperty(self, 'fetch', { writable: false })
    return (await freshet.createClient({ workerUrl: '/sw.js' }).fetch('/echo')).text()
  })
  expect(text).toBe('text')
})

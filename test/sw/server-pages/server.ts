import { workerScript } from '../../support/app/worker-script.js'
import { expect } from '../../support/fixtures.js'
import { plainRelease } from '../precache/plain-app.js'

export const DAY_SECONDS = 86_400
export const FOR_EVERYONE = { 'cache-control': 's-maxage=60' }

/** @param options `facts` are what a build would have found out about the site. */
export async function release(
  version,
  { pages = '', worker = '', files = {}, precache = '', facts = {} } = {},
) {
  const built = await plainRelease(version, {
    files,
    precache,
    worker: `pages: serverPages(${pages}), ${worker}`,
  })
  const harness = await workerScript({ source: `self.__FRESHET_SITE__ = ${JSON.stringify(facts)}` })
  return built.set('sw.js', harness + built.get('sw.js'))
}

function typeFor({ url, headers }) {
  if (headers.rsc) return 'text/x-component'
  if (url.includes('.data')) return 'text/x-script'
  return url.endsWith('.json') ? 'application/json' : 'text/html'
}

/** Renders each path under `/p/`, and its router's data, with the user that the request names. */
export function render(host, headersOf = () => ({})) {
  const server = { edition: 1 }
  host.proxy = request => {
    const { url, headers } = request
    if (!url.startsWith('/p/')) return
    const user = /user=(\w+)/.exec(headers.cookie)?.[1] ?? headers.authorization ?? 'stranger'
    const body = `<!doctype html><link rel="icon" href="data:,"><h1>${url} ${server.edition} ${user}</h1><script src="/freshet.js"></script>`
    const { status, ...more } = headersOf(request)
    return { status, headers: { 'content-type': typeFor(request), ...more }, body }
  }
  return server
}

const headingOf = text => /<h1>(.*)<\/h1>/.exec(text)?.[1]

export async function headingAt(app, url) {
  await app.goto(url)
  return app.run(() => document.querySelector('h1').textContent)
}

/** The heading in the answer to a router's request. */
export async function dataAt(app, url, headers = {}) {
  return headingOf(
    await app.run(async (url, headers) => (await fetch(url, { headers })).text(), url, headers),
  )
}

export async function copies(app) {
  const bodies = await app.run(async () => {
    const name = (await caches.keys()).find(name => name.includes(':bodies:'))
    const responses = name ? await (await caches.open(name)).matchAll() : []
    return Promise.all(responses.map(response => response.text()))
  })
  return bodies.map(headingOf).filter(Boolean).sort()
}

export const untilCopies = (app, headings) => expect.poll(() => copies(app)).toEqual(headings)

export const signIn = (app, name) => app.run(name => void (document.cookie = `user=${name}; path=/`), name)

/** What a client sends when the app's router has gone to a page, where the browser has the Navigation API. */
export const reportVisit = (app, path) =>
  app.run(path => {
    navigator.serviceWorker.controller.postMessage({ freshet: 'visit', url: location.origin + path })
  }, path)

let lastPages = 0

/** Waits until the worker has dealt with the visits so far: it has copied a later page, and works on none. */
export async function untilSettled(app) {
  const path = `/p/last-${++lastPages}`
  await reportVisit(app, path)
  await expect
    .poll(async () => (await copies(app)).some(heading => heading.startsWith(`${path} `)))
    .toBe(true)
  const locks = () => app.run(async () => (await navigator.locks.query()).held.map(({ name }) => name))
  await expect.poll(locks).not.toContainEqual(expect.stringContaining('freshet:page '))
}

/** Who has asked the server for a URL, in order. */
export const askers = (origin, url) =>
  origin.requests
    .filter(request => request.url === url)
    .map(({ headers }) => /user=(\w+)/.exec(headers.cookie)?.[1] ?? 'stranger')

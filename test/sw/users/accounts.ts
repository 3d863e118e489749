import type { App } from '../../support/fixtures.js'
import type { Origin } from '../../support/server/origin.js'

export const FOR_TEN_MINUTES = 'forceTtl({ ttlSeconds: 600 })'

export const enter = (app: App, name: string | null, options = {}) =>
  app.run((name, options) => client.setPartition(name, options), name, options)

export const setCookie = (app: App, user: string | null) =>
  app.run(user => void (document.cookie = `uid=${user}; path=/; max-age=${user ? 600 : 0}`), user)

/** Changes the cookie and then the partition, as the manual says to. */
export async function become(app: App, user: string | null, options = {}) {
  await setCookie(app, user)
  await enter(app, user, options)
}

export const userOf = ({ headers }): string => /\buid=([^;]+)/.exec(headers.cookie ?? '')?.[1] ?? 'nobody'

/** Every path answers with the name of the user whose cookie came. */
export function serveUsers(origin: Origin, headers = {}) {
  origin.reply((request, response) => response.writeHead(200, headers).end(userOf(request)))
}

/** A sign-in form's target, which sets the cookie and redirects to `/home`. An empty name signs out. */
export function serveSignIn(origin: Origin) {
  origin.on('/session', (_, response, { body }) => {
    const user = new URLSearchParams(String(body)).get('user')
    const cookie = `uid=${user}; Path=/; Max-Age=${user ? 600 : 0}`
    response.writeHead(303, { location: '/home', 'set-cookie': cookie }).end()
  })
}

/** Navigates a frame of the page, by a link or by posting the sign-in form, and gives the text that it shows. */
export const inFrame = (app: App, target: { path: string } | { user: string }) =>
  app.run(async target => {
    const frame = Object.assign(document.createElement('iframe'), { name: `frame${Math.random()}` })
    document.body.append(frame)
    const loaded = new Promise(resolve => {
      frame.onload = () => frame.contentDocument?.URL !== 'about:blank' && resolve()
    })
    if (target.path) frame.src = target.path
    else {
      const form = document.body.appendChild(document.createElement('form'))
      Object.assign(form, { method: 'post', action: '/session', target: frame.name })
      form.append(Object.assign(document.createElement('input'), { name: 'user', value: target.user }))
      form.submit()
    }
    await loaded
    const text = frame.contentDocument?.body.textContent
    frame.remove()
    return text
  }, target)

/** Runs in the worker. Holds back every read of the state record until `self.wake()`. */
export function stallState() {
  const { get } = IDBObjectStore.prototype
  const woken = new Promise(wake => (self.wake = wake))
  IDBObjectStore.prototype.get = function (key) {
    const request = get.call(this, key)
    if (this.name !== 'state' || this.transaction.mode !== 'readonly') return request
    return new Promise(resolve => (request.onsuccess = () => resolve(woken.then(() => request.result))))
  }
}

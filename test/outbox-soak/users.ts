import type { App } from '../support/app/app.js'
import { SIGN_IN_WAYS, signIn } from '../support/cookie-session.js'
import { JUMPING_CLOCK } from '../support/upsets.js'

/** One way in which an app tells its server, and the outbox, who the user is. */
interface Way {
  worker: string
  interceptors: string
  page?: string
  partitionCookie?: string
  /** @param count How many changes there have been. */
  change(tab: App, user: string, count: number): Promise<unknown>
  /** Runs in each page as it loads. */
  onLoad(user: string): unknown
}

/** It stands for an interceptor that takes a while to find a token. */
const SLOW_NOW_AND_THEN = `async (request, next) => {
  if (Math.random() < 0.05) await new Promise(resolve => setTimeout(resolve, 40))
  return next(request)
}`

const nameUser = (user: string) => client.setPartition(user === 'guest' ? null : user)

/** Runs in a page. Every other change goes by a name that owns nothing, in place of `changeUser`. */
async function changeUser(user: string, count: number, credential: 'cookie' | 'token') {
  const change = async () => {
    if (credential === 'token') self.token = user
    else await fetch(`/session?${user}`)
    return user === 'guest' ? null : user
  }
  if (count % 2) return client.changeUser(change, { erase: true })
  await client.setPartition(`changing ${crypto.randomUUID()}`, { erase: true })
  await client.setPartition(await change())
}

export const WAYS: Record<string, Way> = {
  cookies: {
    worker: '',
    interceptors: SLOW_NOW_AND_THEN,
    change: (tab, user, count) => tab.run(changeUser, user, count, 'cookie'),
    onLoad: nameUser,
  },
  /** The app signs in outside `changeUser`, asks who it was, and only then says so. */
  namedLate: {
    worker: '',
    interceptors: SLOW_NOW_AND_THEN,
    async change(tab, user) {
      const told = await tab.run(async user => {
        await fetch(`/session?${user}`, { method: 'POST' })
        return (await fetch('/me')).text()
      }, user)
      await tab.run(nameUser, told)
    },
    onLoad: nameUser,
  },
  /** Each tab holds its own, so the other tabs keep an earlier user's until they are opened again. */
  tokens: {
    worker: '',
    interceptors: `${SLOW_NOW_AND_THEN}, authenticator({ authorization: () => self.token, refresh() {} })`,
    change: (tab, user, count) => tab.run(changeUser, user, count, 'token'),
    onLoad: nameUser,
  },
  /** Only the cookie tells whose a write is. */
  cookiePartition: {
    worker: `partition: cookiePartition('uid')`,
    partitionCookie: 'uid',
    interceptors: SLOW_NOW_AND_THEN,
    change: (tab, user) =>
      tab.run(user => client.changeUser(() => fetch(`/session?${user}`).then(() => null)), user),
    onLoad: () => {},
  },
  /** The session is an `HttpOnly` cookie, and Freshet is told nothing. */
  nobody: {
    worker: `...${JUMPING_CLOCK}`,
    page: JUMPING_CLOCK,
    interceptors: SLOW_NOW_AND_THEN,
    change: (tab, user, count) =>
      signIn(tab, user === 'guest' ? '' : user, SIGN_IN_WAYS[count % SIGN_IN_WAYS.length]),
    onLoad: () => {},
  },
}

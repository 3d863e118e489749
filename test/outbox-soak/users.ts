// The ways in which an app tells its server, and the outbox, who the user is. The functions run in a page.

/** It stands for an interceptor that takes a while to find a token. */
const SLOW_NOW_AND_THEN = `async (request, next) => {
  if (Math.random() < 0.05) await new Promise(resolve => setTimeout(resolve, 40))
  return next(request)
}`

export const WAYS = {
  cookies: {
    worker: '',
    interceptors: SLOW_NOW_AND_THEN,
    /** As the manual says: nobody is the user while the cookie changes. */
    signIn: async (user: string) => {
      await client.setPartition('changing', { erase: true })
      await fetch(`/session?${user}`)
      await client.setPartition(user === 'guest' ? null : user)
    },
  },
  /** Each tab holds its own, so the other tabs keep an earlier user's until they are opened again. */
  tokens: {
    worker: '',
    interceptors: `${SLOW_NOW_AND_THEN}, authenticator({ authorization: () => self.token, refresh() {} })`,
    signIn: async (user: string) => {
      await client.setPartition('changing', { erase: true })
      self.token = user
      await client.setPartition(user === 'guest' ? null : user)
    },
  },
  /** Only the cookie tells whose a write is. */
  cookiePartition: {
    worker: `partition: cookiePartition('uid')`,
    partitionCookie: 'uid',
    interceptors: SLOW_NOW_AND_THEN,
    signIn: async (user: string) => {
      await client.setPartition('changing')
      await fetch(`/session?${user}`)
      await client.setPartition(null)
    },
  },
}

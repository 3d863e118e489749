import { aCookieName, checkValue } from '../../common/options.js'
import { digest } from '../../common/digest.js'
import { clock } from '../../common/platform/clock.js'

/** Made by `cookiePartition`. */
export interface CookiePartition {
  readonly cookieName: string
  /** @internal */
  read(): Promise<CookieReading>
  /** @internal Has `onChange` called when the browser reports a value other than the one last read. */
  watch(onChange: () => Promise<unknown>): void
}

/** @internal `digest` is `null` for an absent cookie. */
export type CookieReading =
  { isReadable: true; digest: string | null } | { isReadable: false; reason: string }

const PROBE_NAME = 'freshet-probe'
const PROBE_LIFETIME_MS = 60_000

/**
 * Tells users apart by a cookie, from the first navigation after a sign-in and with no code in the page. The
 * cookie must have `Path=/`, must not be `HttpOnly`, and must come and go with the session.
 * @example createWorker({ partition: cookiePartition('uid'), routes })
 */
export function cookiePartition(name: string): CookiePartition {
  checkValue('cookiePartition: name', name, aCookieName)
  /** In memory only. */
  let last: { value: string; digest: string | null } | undefined

  const unreadable = (cause: string): CookieReading => ({
    isReadable: false,
    reason: `the user is not known: ${cause}, so the cookie ${name} cannot be read`,
  })

  const isOurs = (cookie: CookieListItem) => cookie.name === name
  /** A host and its parent domain can each set the name. An empty value is how some servers sign out. */
  const valueIn = (cookies: readonly CookieListItem[]) =>
    cookies
      .filter(isOurs)
      .map(({ value }) => value)
      .filter(Boolean)
      .join(';')

  return {
    cookieName: name,

    async read() {
      if (!self.cookieStore) return unreadable('this browser gives the worker no Cookie Store')
      try {
        const cookies = await readCookies()
        if (!cookies) return unreadable('the Cookie Store hides all cookies from the worker')
        const value = valueIn(cookies)
        if (value !== last?.value) last = { value, digest: value ? await digest(value) : null }
        return { isReadable: true, digest: last.digest }
      } catch (error) {
        return unreadable(`the Cookie Store failed with ${String(error)}`)
      }
    },

    watch(onChange) {
      self.addEventListener('activate', event => {
        // The event only adds to the reads, so a browser may lack it, as WebKit does, or refuse it.
        event.waitUntil(Promise.allSettled([self.registration.cookies?.subscribe([{ name }])]))
      })
      self.addEventListener('cookiechange', event => {
        if (![...event.changed, ...event.deleted].some(isOurs)) return
        if (valueIn(event.changed) !== last?.value) event.waitUntil(onChange())
      })
    },
  }
}

/**
 * The cookies that the worker can see, or `undefined` if they are hidden from it. Firefox gives an empty list to a
 * worker whose process has loaded pages of other sites only, which would make every user the signed-out one.
 * So there an empty list is put to the test, with a short-lived cookie that goes only with the worker's script.
 */
async function readCookies(): Promise<CookieList | undefined> {
  const { cookieStore } = self
  const cookies = await cookieStore.getAll()
  if (cookies.length || !navigator.userAgent.includes('Gecko/')) return cookies
  const expires = clock.now() + PROBE_LIFETIME_MS
  await cookieStore.set({ name: PROBE_NAME, value: '1', path: location.pathname, expires })
  const withProbe = await cookieStore.getAll()
  return withProbe.length ? withProbe : undefined
}

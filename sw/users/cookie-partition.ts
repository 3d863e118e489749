import { checkValue, type Rule } from '../../common/options.js'
import { digest } from '../store/digest.js'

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

const aCookieName: Rule = [
  'the name of a cookie, with no white space, ";" or "="',
  value => typeof value === 'string' && /^[^\s;=\p{Cc}]+$/u.test(value),
]

const PROBE_NAME = 'freshet-probe'
const PROBE_LIFETIME_MS = 5000

/**
 * Tells users apart by a cookie, from the first navigation after a sign-in and with no code in the page. The
 * cookie must have `Path=/`, must not be `HttpOnly`, and must come and go with the session.
 * @example createWorker({ partition: cookiePartition('uid'), routes })
 */
export function cookiePartition(name: string): CookiePartition {
  checkValue('cookiePartition: name', name, aCookieName)
  /** In memory only. */
  let last: { value: string; digest: string | null } | undefined
  let isSighted: boolean | undefined

  const unreadable = (cause: string): CookieReading => ({
    isReadable: false,
    reason: `the user is not known: ${cause}, so the cookie ${name} cannot be read`,
  })

  return {
    cookieName: name,

    async read() {
      if (!self.cookieStore) return unreadable('this browser gives the worker no Cookie Store')
      try {
        const value = valueOf(await self.cookieStore.getAll(name))
        if (value) isSighted = true
        isSighted ??= await seesCookies()
        if (!isSighted) return unreadable("the worker's Cookie Store shows no cookies on this host")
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
        const isOurs = (cookie: CookieListItem) => cookie.name === name
        if (![...event.changed, ...event.deleted].some(isOurs)) return
        if (valueOf(event.changed.filter(isOurs)) !== last?.value) event.waitUntil(onChange())
      })
    },
  }
}

/** A host and its parent domain can each set the name. An empty value is how some servers sign out. */
const valueOf = (cookies: readonly CookieListItem[]): string =>
  cookies.flatMap(({ value }) => value || []).join(';')

/**
 * On a host without a domain, such as `localhost` or an IP address, Firefox shows its worker no cookies, which
 * would make every user the signed-out one. On such hosts a cookie is set for a moment, to see if it shows.
 */
async function seesCookies(): Promise<boolean> {
  const hasDomain = /\.[^.]*[a-z][^.]*\.?$/.test(location.hostname)
  if (hasDomain) return true
  const { cookieStore } = self
  await cookieStore.set({ name: PROBE_NAME, value: '1', expires: Date.now() + PROBE_LIFETIME_MS })
  const visible = await cookieStore.getAll()
  await cookieStore.delete(PROBE_NAME)
  return visible.length > 0
}

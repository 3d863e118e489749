import { clock } from '../../common/platform/clock.js'
import { mayBeOneUsers, variesByCookie } from '../policy/personal.js'
import { isWithin, type Limit, type Occasion } from '../policy/reuse.js'
import type { ResponseFacts } from '../policy/strategy.js'
import type { Route } from '../routing/route.js'
import type { Routed } from '../routing/router.js'
import type { EntryRecord } from '../store/record.js'
import { wentWithCookies } from '../users/owner.js'
import type { KnownUser } from '../users/user.js'
import type { Services } from './services.js'

/** An entry, or a saved file. */
export interface Kept {
  /** See `EntryRecord`. */
  turn: number | undefined
  /** Its request may have carried cookies. */
  hadCookies: boolean
  facts: ResponseFacts
  route: Route | undefined
}

/** A page can use an opaque response only as an image, a script or the like, so its cookies count for nothing. */
export function keptOf(
  { id, type, turn }: EntryRecord,
  facts: ResponseFacts,
  route: Route | undefined,
): Kept {
  return { turn, hadCookies: type !== 'opaque' && wentWithCookies(id), facts, route }
}

const LIMITS = {
  nothing: undefined,
  'a page load': {
    allowsOffline: true,
    reason: 'it is personal, no user is named, and a page has loaded since',
  },
  'an answer': {
    allowsOffline: false,
    reason: 'it is personal, no user is named, and the cookies may have changed since',
  },
} satisfies Record<string, Limit | undefined>

const NOT_NAMED_AGAIN: Limit = {
  allowsOffline: true,
  reason: 'it is personal, and no user has been named since a page came from the server',
}
const UNSEEN_COOKIES: Limit = { allowsOffline: true, reason: 'Vary: Cookie, and nobody is signed in' }

export const isPublic = (services: Services, route: Route | undefined): boolean =>
  route?.public ?? services.isPublic

export function isPersonal(services: Services, { hadCookies, facts, route }: Kept): boolean {
  return hadCookies && !isPublic(services, route) && mayBeOneUsers(facts)
}

/** What keeps it from being reused as its strategy says, if anything does. */
export function limitOn(services: Services, user: KnownUser, kept: Kept): Limit | undefined {
  const ofSession = user.isNamed
    ? limitUntilNamed(services, kept)
    : LIMITS[services.openRequests.since(kept.turn)]
  // A script can change a cookie at any moment, and this server has said that it matters.
  const limit =
    ofSession ?? (!user.isSignedIn && variesByCookie(kept.facts.headers) ? UNSEEN_COOKIES : undefined)
  return limit && isPersonal(services, kept) ? limit : undefined
}

/** An app that asks its server who the user is must not be given the last one's answer. */
function limitUntilNamed({ users }: Services, { turn = Infinity }: Kept): Limit | undefined {
  const { awaitsNaming, loadTurn } = users.record!
  return awaitsNaming && turn < loadTurn ? NOT_NAMED_AGAIN : undefined
}

/** Why it may not be reused on this occasion, if it may not. */
export function whyWithheld(
  services: Services,
  user: KnownUser,
  kept: Kept,
  occasion: Occasion,
): string | undefined {
  const limit = limitOn(services, user, kept)
  return limit && !isWithin(limit, occasion, kept.facts, clock.now()) ? limit.reason : undefined
}

export const nameOfRoute = ({ route, url }: Routed): string =>
  route ? `the route ${route.name}` : `forceTtlSeconds, for ${url.pathname}`

/** Has the pages' clients say, once each, that the app should name its user. */
export function reportWithheld({ users }: Services, user: KnownUser, withheldBy: string): void {
  if (!user.isNamed) users.tellPages({ withheldBy })
}

/**
 * The turn with which to stamp an answer that has just come. A named user's may have had the cookies of now, and
 * anyone else's counts only from when it was asked for.
 */
export function turnOfAnswer({ users }: Services, user: KnownUser, askedInTurn: number): number {
  return user.isNamed ? users.record!.turn : askedInTurn
}

/** The turn in which a request leaves now. It makes sure that a sign-in at the request's origin will be noticed. */
export async function turnOfRequest(
  { openRequests }: Services,
  user: KnownUser,
  { credentials, mode, destination }: Pick<Request, 'credentials' | 'mode' | 'destination'>,
  url: URL,
): Promise<number> {
  if (credentials === 'include' && mode === 'cors') await openRequests.noteKept(url.origin)
  if (!user.isNamed && !destination) await openRequests.whenReported()
  return openRequests.stamp()
}

// Nobody can see an `HttpOnly` cookie change. So Freshet notes each moment at which one can, and stamps what it
// keeps with the turn at which that was made.

/** The part of the user record that says since when the cookies are known to be the same. */
export interface Session {
  /** Rises with each change to the record. It orders them, as no clock could. */
  turn: number
  /** The turn at which a page last loaded. For a named user, only one from the server counts. */
  loadTurn: number
  /** The turn at which the server last answered a write, a navigation, or anything with a 401. */
  answerTurn: number
  /** The first such turn since a named user was last named. */
  doubtTurn?: number
  /** The server has answered a navigation since then. */
  awaitsNaming?: boolean
  /** While nobody is named: the writes and navigations that the server may be about to answer. */
  open: (OpenRequest & { turn: number })[]
  /** When the last of them began. */
  begunAt: number
  /** The other origins from which something is kept that went with cookies. */
  origins: string[]
}

export interface OpenRequest {
  id: string
  begunAt: number
  /** Freshet will see its outcome. Any other counts as answered from its beginning. */
  isSeen: boolean
  /** Of a plain write, whose page may see it end. */
  url?: string
}

/** How long a request whose end nobody sees is taken to last. */
export const ASSUMED_OPEN_MS = 30_000

/** Two readings of the clock, in two processes, may differ by this much. */
export const CLOCK_ERROR_MS = 2

export type SessionEvent =
  | { type: 'loaded' | 'navigated' }
  /** `origin` is left out where it is known to be the app's server. */
  | { type: 'answered'; origin?: string }
  | { type: 'begun'; request: OpenRequest; origin?: string }
  | { type: 'ended'; requestId: string }
  | { type: 'keeps'; origin: string }

/** The fields that an event changes, if any. A named user's are few, so that most requests cost no write. */
export function sessionAfter(
  session: Session,
  event: SessionEvent,
  isNamed: boolean,
): Partial<Session> | undefined {
  const { open, origins, doubtTurn, awaitsNaming } = session
  const turn = session.turn + 1
  switch (event.type) {
    case 'loaded':
      return isNamed ? undefined : { loadTurn: turn }
    case 'navigated':
      if (isNamed) return { awaitsNaming: true, loadTurn: turn }
      return awaitsNaming ? undefined : { awaitsNaming: true }
    case 'answered':
      if (!sharesCookies(origins, event.origin) || (doubtTurn && !awaitsNaming)) return
      return { answerTurn: turn, doubtTurn: isNamed ? (doubtTurn ?? turn) : undefined }
    case 'begun':
      if (isNamed || !sharesCookies(origins, event.origin)) return
      return { open: [...open, { ...event.request, turn }], begunAt: event.request.begunAt }
    case 'ended':
      if (!open.some(({ id }) => id === event.requestId)) return
      return { open: open.filter(({ id }) => id !== event.requestId) }
    case 'keeps':
      if (event.origin === location.origin || origins.includes(event.origin)) return
      return { origins: [...origins, event.origin] }
  }
}

/** For a request whose end nobody will tell of. One that was to be seen has not counted as answered so far. */
export function lapseOf({ id, isSeen }: OpenRequest): SessionEvent[] {
  const ended = { type: 'ended', requestId: id } as const
  return isSeen ? [{ type: 'answered' }, ended] : [ended]
}

/** Whether the server has answered nothing of the kind since this turn. A lost record's turns are out of range. */
export const isOfSession = ({ turn: latest, answerTurn }: Session, turn = 0): boolean =>
  answerTurn <= turn && turn <= latest

export function carriesCookies(credentials: RequestCredentials | undefined, url: string): boolean {
  return url.startsWith(`${location.origin}/`) ? credentials !== 'omit' : credentials === 'include'
}

/** `auth.example.com` can set the cookies of `app.example.com`. */
export function sharesCookies(origins: string[], origin = location.origin): boolean {
  const { hostname } = new URL(origin)
  const domainOf = (host: string) => /[^.]+\.[a-z][^.]*$/.exec(host)?.[0] ?? host
  const isSibling = (host: string) => host !== hostname && domainOf(host) === domainOf(hostname)
  return [location.origin, ...origins].some(kept => kept === origin || isSibling(new URL(kept).hostname))
}

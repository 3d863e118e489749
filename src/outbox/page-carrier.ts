import type { Interceptor } from '../../common/interceptor.js'
import type { StoredWrite } from '../../common/outbox/stored-write.js'
import { HeldBack, type Carrier } from '../../common/outbox/try-write.js'
import { isSecret } from '../../common/redact.js'
import { contextOf } from '../calls/context.js'
import type { Client } from '../client.js'
import type { CurrentUser, PageUser } from './current-user.js'

interface Parts {
  client: Client
  currentUser: CurrentUser
  hasJudge: boolean
  /** Whether this page has made the write since its client last named a user. */
  isFromThisPage(write: StoredWrite): boolean
}

/** Sends one user's writes through the client. */
export function pageCarrier(
  user: PageUser,
  { client, currentUser, hasJudge, isFromThisPage }: Parts,
): Carrier {
  /** A page's own writes go with its credentials, as they would by `client.fetch`. */
  const mayHaveOtherToken = (now: PageUser, write: StoredWrite) =>
    now.isStrangerToPage && !!now.pageAddsCredentials && !isFromThisPage(write)

  /** An interceptor may take long, or send the write again, so this runs inside them all, at each attempt. */
  function checkingUser(write: StoredWrite): Interceptor {
    const stored = new Headers(write.init.headers)
    return async (request, next) => {
      const isAddedSecret = (name: string) => isSecret(name) && !stored.has(name)
      if ([...request.headers.keys()].some(isAddedSecret)) currentUser.notePageCredentials()
      const now = await currentUser.read()
      const isSameUser = now.isCertain && now.owner === user.owner && currentUser.hasCookieOf(now)
      if (!isSameUser || mayHaveOtherToken(now, write)) throw new HeldBack('the user has changed')
      return next(request)
    }
  }

  return {
    takes: write => (hasJudge || !write.needsJudge) && !mayHaveOtherToken(user, write),
    fetch(write, init) {
      const addCheck: Interceptor = (request, next) => {
        contextOf(next)!.aroundAttempt.outbox = checkingUser(write)
        return next(request)
      }
      return client.fetch(write.url, { ...init, interceptors: [addCheck] })
    },
  }
}

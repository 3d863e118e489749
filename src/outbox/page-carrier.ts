import type { Interceptor } from '../../common/interceptor.js'
import type { StoredWrite } from '../../common/outbox/stored-write.js'
import { HeldBack, type Carrier } from '../../common/outbox/try-write.js'
import type { EndedWrite } from '../../common/protocol.js'
import { isSecret } from '../../common/redact.js'
import { whenEnded } from '../../common/waiting.js'
import { contextOf } from '../calls/context.js'
import type { Client } from '../client.js'
import type { Link } from '../link/link.js'
import type { CurrentUser, PageUser } from './current-user.js'

/** Sends one user's writes through the client, during one turn. */
export function pageCarrier(user: PageUser, client: Client, currentUser: CurrentUser): Carrier {
  /** A page that notes a change of user on disk waits for the sender's lock. So under that lock, one look will do. */
  let checked: PageUser | undefined

  /** An interceptor may take long, or send the write again, so this runs inside them all, at each attempt. */
  function checkingUser(write: StoredWrite, onSend: (request: Request) => void): Interceptor {
    const stored = new Headers(write.init.headers)
    return async (request, next) => {
      const isAddedSecret = (name: string) => isSecret(name) && !stored.has(name)
      if ([...request.headers.keys()].some(isAddedSecret)) currentUser.notePageCredentials()
      const now = await currentUser.read(checked)
      const isSameUser = now.isCertain && now.owner === user.owner && currentUser.hasCookieOf(now)
      if (!isSameUser || now.mayHoldOtherToken) throw new HeldBack('the user has changed')
      checked = now
      onSend(request)
      return next(request)
    }
  }

  return {
    fetch(write, init, onSend) {
      const addCheck: Interceptor = (request, next) => {
        contextOf(next)!.aroundAttempt.outbox = checkingUser(write, onSend)
        return next(request)
      }
      return client.fetch(write.url, { ...init, interceptors: [addCheck] })
    },
    invalidate: writes => invalidate(client.parts.link, writes),
  }
}

/** The worker reports its own faults. One of a release that has no such method invalidates at each try. */
export function invalidate(link: Link, writes: EndedWrite[]): Promise<unknown> {
  return whenEnded(link.sendOrQueue(api => api.endOutboxWrites(writes)))
}

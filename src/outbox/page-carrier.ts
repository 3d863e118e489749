import type { Interceptor } from '../../common/interceptor.js'
import type { StoredWrite } from '../../common/outbox/stored-write.js'
import { HeldBack, type Carrier } from '../../common/outbox/try-write.js'
import { maySend, type OutboxUser } from '../../common/outbox/user.js'
import type { EndedWrite } from '../../common/protocol.js'
import { isSecret } from '../../common/redact.js'
import { poll, whenEnded } from '../../common/waiting.js'
import { contextOf, type CallContext } from '../calls/context.js'
import type { Client } from '../client.js'
import type { Link } from '../link/link.js'
import type { CurrentUser } from './current-user.js'

/** Sends writes through the client. */
export function pageCarrier(client: Client, currentUser: CurrentUser): Carrier {
  const { signIns } = client.parts.partition

  /** The user, once the app has had time to name whoever may have signed in since the write was made. */
  async function readSettled(write: StoredWrite, signal: AbortSignal): Promise<OutboxUser> {
    const user = await currentUser.readSteady()
    if (user.by !== 'name' || !signIns.mustHold(write)) return user
    await poll(() => signal.aborted || !signIns.mustHold(write))
    signal.throwIfAborted()
    return readSettled(write, signal)
  }

  /** An interceptor may take long, or send the write again, so this runs inside them all, at each attempt. */
  function checkingUser(
    write: StoredWrite,
    context: CallContext,
    onSend: (request: Request) => void,
  ): Interceptor {
    const stored = new Headers(write.init.headers)
    return async (request, next) => {
      const isAddedSecret = (name: string) => isSecret(name) && !stored.has(name)
      if ([...request.headers.keys()].some(isAddedSecret)) currentUser.notePageCredentials()
      const user = await readSettled(write, request.signal)
      if (!maySend(write, user)) throw new HeldBack('the user has changed')
      context.outboxCheck = { turn: user.record.turn, by: user.by }
      onSend(request)
      return next(request)
    }
  }

  return {
    fetch(write, init, onSend) {
      const addCheck: Interceptor = (request, next) => {
        const context = contextOf(next)!
        context.aroundAttempt.outbox = checkingUser(write, context, onSend)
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

import { NetworkError } from '../../common/errors.js'
import type { Emitter } from '../events/emitter.js'
import type { Body } from '../store/body.js'
import { discardBodyOf, type Answer } from './answer.js'
import type { Call } from './call.js'
import type { Stored } from './plan.js'
import { isSameBody } from './same-body.js'

/** Lets a request go on behind an answer from the store, and tells pages if it brings new content. */
export async function finishRefresh(
  emitter: Emitter,
  call: Call,
  before: Stored,
  fetching: Promise<Answer>,
): Promise<void> {
  const newBody = await storeUnread(call, fetching)
  if (!newBody) return
  const { status, sharing } = await fetching
  if (!sharing?.claimAnnouncement() || !emitter.wants('cacheUpdated')) return
  const isUnchanged = status === before.record.status && (await isSameBody(before.body, newBody))
  if (!isUnchanged) call.trace.reportUpdate()
}

/** For a request whose call has been answered otherwise. Resolves with its body, if that was stored. */
export async function storeUnread(
  { trace, signal }: Call,
  fetching: Promise<Answer>,
): Promise<Body | undefined> {
  try {
    const fetched = await fetching
    const newBody = await fetched.storing?.saved
    // Any sooner, this would abort the request.
    discardBodyOf(fetched)
    return newBody
  } catch (error) {
    // Being offline is no fault, and nor is a caller that has given up. Of anything else, nobody else would hear.
    const isAbort = !!signal?.aborted && error === signal.reason
    if (!(error instanceof NetworkError) && !isAbort) trace.fault(error)
  }
}

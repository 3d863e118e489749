import { discardBody } from '../../common/discard.js'
import { NetworkError } from '../../common/errors.js'
import type { Emitter } from '../events/emitter.js'
import type { Answer } from './answer.js'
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
  const fetched = await fetching.catch((error: unknown) => reportUnlessExpected(call, error))
  if (!fetched?.sharing) return
  const { status, body, storing, sharing } = fetched
  const isToAnnounce = sharing.claimAnnouncement()
  // Nobody reads this body, but the store must get all of it.
  const release = sharing.hold()
  if (body instanceof ReadableStream) discardBody(body)
  const newBody = await storing?.saved
  release()

  if (!isToAnnounce || !newBody || !emitter.wants('cacheUpdated')) return
  const isUnchanged = status === before.record.status && (await isSameBody(before.body, newBody))
  if (!isUnchanged) call.trace.reportUpdate()
}

/** Being offline is no fault, and nor is a caller that has given up. Of anything else, nobody else would hear. */
function reportUnlessExpected({ trace, signal }: Call, error: unknown): undefined {
  const isAbort = !!signal?.aborted && error === signal.reason
  if (!(error instanceof NetworkError) && !isAbort) trace.fault(error)
}
